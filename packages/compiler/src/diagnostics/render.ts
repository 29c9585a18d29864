import { paint, type Palette } from '@tapline/base/cli';
import type { Position } from '@tapline/module/ir';
import type { Diagnostic } from '../request.ts';
import { readable } from './text.ts';

const WIDEST_EXCERPT = 160;

/** Makes text safe for a terminal. It comes from scripts and servers, and could contain control sequences. */
const harmless = (text: string): string => text.replace(/[^\P{Cc}\t\n]/gu, '\ufffd');

function excerpt(at: Position, sourceLine: string, palette: Palette): string {
  let before = harmless(readable(sourceLine.slice(0, at.column - 1)));
  let rest = harmless(readable(sourceLine.slice(at.column - 1)));
  if (before.length + rest.length > WIDEST_EXCERPT) {
    const half = WIDEST_EXCERPT / 2;
    if (before.length > half) before = `...${before.slice(-half)}`;
    if (rest.length > half) rest = `${rest.slice(0, half)}...`;
  }
  const token = /^(?:[\w$@]+|"(?:[^"\\]|\\.)*"|.?)/u.exec(rest)?.[0] ?? '';
  const line = before + paint(token, palette.token) + rest.slice(token.length);
  return `    ${line}\n    ${before.replace(/[^\t]/gu, ' ')}${paint('^', palette.caret)}\n`;
}

function entry(label: string, item: Pick<Diagnostic, 'message' | 'at' | 'sourceLine'>, palette: Palette): string {
  const { message, at, sourceLine } = item;
  const place = at ? `${paint(`${harmless(at.file)}:${at.line}:${at.column}`, palette.source)}: ` : '';
  const source = at && sourceLine !== undefined ? excerpt(at, sourceLine, palette) : '';
  return `${place}${label}: ${harmless(message)}\n${source}`;
}

/** `file:line:column: error: message`, the source line and a caret, then the notes and the hint. Ends in a newline. */
export function renderDiagnostic(diagnostic: Diagnostic, palette: Palette = {}): string {
  const { severity, notes = [], hint } = diagnostic;
  return [
    entry(paint(severity, palette[severity]), diagnostic, palette),
    ...notes.map((note) => entry('note', note, palette)),
    hint === undefined ? '' : `  hint: ${harmless(hint)}\n`,
  ].join('');
}
