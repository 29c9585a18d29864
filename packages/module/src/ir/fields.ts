// What both engines must agree on about a `%` directive's field.
import type { Conversion } from './code.ts';

/** Widths and precisions are held to this, as is the memory that one %m or %M reads. */
export const MOST_COLUMNS = 8192;

/** A width or precision is a signed 32-bit number, and a negative one counts as 0. */
export const columnsOf = (size: bigint): number => Math.min(Math.max(Number(BigInt.asIntN(32, size)), 0), MOST_COLUMNS);

/** A sign, a prefix and 22 octal digits. */
export const LONGEST_INTEGER = 25;

export const INTEGER_BASES: Partial<Record<Conversion['specifier'], number>> = { o: 8, x: 16, X: 16, p: 16 };
export const INTEGER_PREFIXES: Partial<Record<Conversion['specifier'], string>> = { o: '0', x: '0x', X: '0X', p: '0x' };

const LETTER_ESCAPES: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\t': 't',
  '\n': 'n',
  '\v': 'v',
  '\f': 'f',
  '\r': 'r',
  "'": "'",
  '\\': '\\',
};

/** What %#c writes: all but plain ASCII is escaped as in C, with three octal digits. */
export function escapedCharacter(byte: number): string {
  const character = String.fromCharCode(byte);
  const letter = LETTER_ESCAPES[character];
  if (letter === undefined && byte >= 0x20 && byte < 0x7f) return character;
  return `\\${letter ?? byte.toString(8).padStart(3, '0')}`;
}
