// Messages for standard error.
import type { Position } from '@tapline/module/ir';
import type { Loss, NoticeLevel, RunEvent } from '../protocol/messages.ts';
import type { ScriptError } from './interpreter/index.ts';

export function notice(level: NoticeLevel, text: string | Buffer, loss?: Loss): Extract<RunEvent, { type: 'notice' }> {
  return { type: 'notice', level, bytes: Buffer.from(text), ...(loss && { loss }) };
}

export function showPosition({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`;
}

/** A script's texts are byte strings. */
export function scriptText(text: string): Buffer {
  return Buffer.from(text.replace(/\n$/, ''), 'latin1');
}

export function describeError({ message, at }: ScriptError): Buffer {
  return Buffer.concat([scriptText(message), Buffer.from(at ? ` at ${showPosition(at)}` : '')]);
}
