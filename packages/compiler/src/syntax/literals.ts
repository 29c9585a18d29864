// Between the spelling of a literal and its value.
import { wrap } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Token } from './token.ts';

const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const ESCAPES = new Map(Object.entries(CONTROLS).map(([letter, character]) => [character, letter]));

/** The value of the text between a string's quotes. An unknown escape is the character itself. */
export function unescape(body: string): string {
  if (!body.includes('\\')) return body;
  return body.replace(/\\([0-7]{1,3}|x[\da-fA-F]{1,2}|[^])/g, (_, escape: string) => {
    if (/^[0-7]/.test(escape)) return String.fromCharCode(parseInt(escape, 8) & 0xff);
    if (escape.length > 1) return String.fromCharCode(parseInt(escape.slice(1), 16));
    return escape === '\n' ? '' : (CONTROLS[escape] ?? escape);
  });
}

/** A string literal that has this value. */
export function quote(value: string): string {
  const escaped = value.replace(/["\\]|[^ -~\x80-\xff]/g, (character) => {
    if (character === '"' || character === '\\') return `\\${character}`;
    return `\\${ESCAPES.get(character) ?? character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  });
  return `"${escaped}"`;
}

export function numberValue({ text, at }: Token): bigint {
  if (!/^(?:0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.test(text)) {
    const hint = /^0\d+$/.test(text)
      ? 'a number that starts with 0 is octal'
      : 'numbers are whole, and written as 255, 0xff or 0377, with no suffix';
    throw new CompileError(at, `'${text.slice(0, 40)}' is not a valid number`, { hint });
  }
  const value = text.length > 100 ? undefined : BigInt(/^0\d/.test(text) ? `0o${text}` : text);
  if (value === undefined || value >= 2n ** 64n) throw new CompileError(at, 'this number does not fit in 64 bits');
  return wrap(value);
}

/** The value of a `CONFIG_` option that is a number. */
export const configNumber = (text: string): bigint | undefined =>
  /^(-?\d+|0x[\da-f]+)$/i.test(text) ? wrap(BigInt(text)) : undefined;
