import type { Position } from '@tapline/module/ir';
import type { Diagnostic } from '../request.ts';
import { readable } from './readable.ts';

/** The SGR parameters of each part of a message, such as `01;31`. A part with none is plain. */
export type Palette = Partial<Record<'error' | 'warning' | 'source' | 'caret' | 'token', string>>;

const DEFAULT_COLORS = 'error=01;31:warning=00;33:source=00;34:caret=01:token=01';
const WIDEST_EXCERPT = 160;

/** The palette that a value of SYSTEMTAP_COLORS describes. Unset gives the default; empty or malformed, no colour. */
export function parsePalette(colors: string = DEFAULT_COLORS): Palette {
  const palette: Palette = {};
  for (const entry of colors.split(':').filter(Boolean)) {
    const [, part, code] = /^(\w+)=([\d;]*)$/.exec(entry) ?? [];
    if (part === undefined) return {};
    if (part === 'error' || part === 'warning' || part === 'source' || part === 'caret' || part === 'token') {
      palette[part] = code;
    }
  }
  return palette;
}

const paint = (text: string, code: string | undefined): string => (code && text ? `\x1b[${code}m${text}\x1b[0m` : text);

/** Scripts and servers choose this text, so it must not be able to drive the terminal. */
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
