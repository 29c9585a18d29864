// `--json` on a run: writes its output and notices as one JSON object per line.
import { isUtf8 } from 'node:buffer';
import { failureEvent } from '../../protocol/failure.ts';
import type { Event } from '../../protocol/messages.ts';
import type { PresentationOptions, Presenter } from './presenter.ts';

const FORMAT = 1;
const NEWLINE = 0x0a;
/** Even with every byte escaped, a record then fits in the smallest file of `-S`. */
const LONGEST_TEXT_BYTES = 64 * 1024;
const CONTINUATION_BYTES = 3;

/** With `--remote`, the host that an event came from. */
export interface Origin {
  id: number;
  uri: string;
}

export function jsonLine(type: string, fields: object, remote?: Origin): string {
  return `${JSON.stringify({ format: FORMAT, type, ...fields, remote: remote && { id: remote.id, uri: remote.uri } })}\n`;
}

export function isJsonOnStandardOutput({ json, outputFile, bulk }: PresentationOptions): boolean {
  return !!json && outputFile === undefined && !bulk;
}

/**
 * Prints a command's failure as a JSON record, unless records go to a file. The caller also reports it on standard
 * error.
 */
export function printFailure(error: unknown, options: PresentationOptions): void {
  if (isJsonOnStandardOutput(options)) process.stdout.write(linesFor(failureEvent(error)));
}

export class JsonLines {
  /** Notices held back until the run starts, since the output file is not touched before that. */
  private early: { event: Event; origin?: Origin }[] | undefined;

  constructor(
    private readonly presenter: Presenter,
    private readonly options: PresentationOptions,
  ) {
    this.early = presenter.toFile ? [] : undefined;
  }

  /** Returns true if the event needs no further handling. */
  take(event: Event, origin?: Origin): boolean {
    if (event.type === 'notice' && event.level === 'warning' && !event.loss && this.options.hideWarnings) return true;
    if (event.type === 'failure' && !origin && !this.presenter.toFile) return false; // See `printFailure`.
    if (this.early && (event.type === 'notice' || event.type === 'failure')) this.early.push({ event, origin });
    else this.write(linesFor(event, origin));
    return event.type === 'output' || event.type === 'notice';
  }

  /** If the run never started, writes the held notices to standard error. */
  close(): void {
    for (const { event } of this.early?.splice(0) ?? []) {
      if (event.type === 'notice') this.presenter.notice(event.level, event.bytes);
    }
  }

  private write(lines: string): void {
    if (lines === '') return;
    const earlier = this.early?.map(({ event, origin }) => linesFor(event, origin)) ?? [];
    this.early = undefined;
    this.presenter.output(Buffer.from(earlier.join('') + lines));
  }
}

function linesFor(event: Event, origin?: Origin): string {
  switch (event.type) {
    case 'output':
      return outputLines(bufferOf(event.bytes), origin);
    case 'notice':
      return jsonLine(
        event.loss ? 'loss' : event.level,
        { ...event.loss, ...textFields(bufferOf(event.bytes)) },
        origin,
      );
    case 'failure':
      return jsonLine('failure', { code: event.code, text: event.message, remedy: event.remedy }, origin);
    case 'started':
      return jsonLine('started', {}, origin);
    case 'detached':
      return jsonLine('detached', { name: event.name }, origin);
    case 'ended':
      return jsonLine('ended', { status: event.status }, origin);
    default:
      return '';
  }
}

const bufferOf = ({ buffer, byteOffset, length }: Uint8Array): Buffer => Buffer.from(buffer, byteOffset, length);

function textFields(bytes: Buffer): { text: string; base64?: string } {
  return { text: bytes.toString(), base64: isUtf8(bytes) ? undefined : bytes.toString('base64') };
}

function outputLines(bytes: Buffer, origin?: Origin): string {
  let lines = '';
  for (let start = 0; start < bytes.length;) {
    const end = endOfRecord(bytes, start);
    lines += jsonLine('output', textFields(bytes.subarray(start, end)), origin);
    start = end;
  }
  return lines;
}

/** Where to end a record: after a newline, or at a character boundary if the line is too long. */
function endOfRecord(bytes: Buffer, start: number): number {
  const lineEnd = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
  const limit = start + LONGEST_TEXT_BYTES;
  if (lineEnd <= limit) return lineEnd;
  let end = limit;
  while (end > limit - CONTINUATION_BYTES && bytes.readUInt8(end) >> 6 === 0b10) end--;
  return end;
}
