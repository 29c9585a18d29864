// How integers, characters and strings are laid out in a field. The compiler follows the same rules in eBPF.
// Every writer takes the offset to write at, and returns the offset after what it wrote.
import { escapedCharacter } from '@tapline/module/ir';
import type { Directive } from './directive.ts';

const SPACE = 0x20;
const ZERO = 0x30;
const TWO_TO_32 = 2 ** 32;

/** Holds an integer's digits, lowest first, or a character. */
const digits = Buffer.alloc(22);

/**
 * An integer, given as two unsigned halves, is:
 *
 *   spaces | sign | prefix | zeros | digits | spaces
 *
 * - Only %d has a sign: `-`, or else what the `+` or space flag asks for.
 * - The prefix is `0x`, `0X` or `0` under the `#` flag, even for zero. %p always has `0x`.
 * - There is always a digit. Zeros bring the digits up to the precision.
 * - What is left of the width goes on the right under `-`; else to the zeros under `0`; else on the left.
 */
export function writeInteger(directive: Directive, high: number, low: number, out: Buffer, at: number): number {
  const { base, alphabet, prefix } = directive;
  let sign = directive.positiveSign;
  if (directive.specifier === 'd' && high >= 2 ** 31) {
    sign = '-';
    high = (low === 0 ? -high : ~high) >>> 0;
    low = -low >>> 0;
  }
  let count = 0;
  while (high !== 0) {
    const rest = (high % base) * TWO_TO_32 + low;
    high = (high / base) >>> 0;
    low = Math.floor(rest / base);
    digits[count++] = alphabet.charCodeAt(rest - low * base);
  }
  do {
    const quotient = (low / base) >>> 0;
    digits[count++] = alphabet.charCodeAt(low - quotient * base);
    low = quotient;
  } while (low !== 0);

  const zeros = Math.max(directive.precision - count, 0);
  const spare = directive.width - sign.length - prefix.length - zeros - count;
  if (!directive.leftAligned && !directive.zeroPadded) at = fill(SPACE, spare, out, at);
  at = writeLiteral(prefix, out, writeLiteral(sign, out, at));
  if (directive.zeroPadded) at = fill(ZERO, spare, out, at);
  at = fill(ZERO, zeros, out, at);
  while (count > 0) out[at++] = digits[--count] as number;
  return directive.leftAligned ? fill(SPACE, spare, out, at) : at;
}

/** Bytes are padded with spaces: on the right under `-`, else on the left. */
function writePadded(
  directive: Directive,
  source: Uint8Array,
  start: number,
  length: number,
  out: Buffer,
  at: number,
): number {
  const spare = directive.width - length;
  if (!directive.leftAligned) at = fill(SPACE, spare, out, at);
  for (let index = 0; index < length; index++) out[at++] = source[start + index] as number;
  return directive.leftAligned ? fill(SPACE, spare, out, at) : at;
}

/** Under the `0` flag, a string or memory is still padded with spaces, and a NUL follows it. */
export function writeText(
  directive: Directive,
  source: Uint8Array,
  start: number,
  length: number,
  out: Buffer,
  at: number,
): number {
  return fill(0, directive.zeroPadded ? 1 : 0, out, writePadded(directive, source, start, length, out, at));
}

/** A string ends at its first NUL, or at the precision. */
export function writeString(
  directive: Directive,
  source: Uint8Array,
  start: number,
  size: number,
  out: Buffer,
  at: number,
): number {
  const most = directive.precision < 0 ? size : Math.min(size, directive.precision);
  let length = 0;
  while (length < most && source[start + length] !== 0) length++;
  return writeText(directive, source, start, length, out, at);
}

/** A character is a long's low byte, or under `#` its escape. */
export function writeCharacter(directive: Directive, byte: number, out: Buffer, at: number): number {
  const length = writeLiteral(directive.alternate ? escapedCharacter(byte) : String.fromCharCode(byte), digits, 0);
  return writePadded(directive, digits, 0, length, out, at);
}

/**
 * %b is a long's low bytes, lowest first. The precision, or else the width, says how many: 1, 2, 4, or otherwise 8.
 * NULs fill the rest of the width.
 */
export function writeBinary(directive: Directive, source: Buffer, start: number, out: Buffer, at: number): number {
  const { width, precision, leftAligned } = directive;
  const asked = precision < 0 ? width : precision;
  const size = asked === 1 || asked === 2 || asked === 4 ? asked : 8;
  if (!leftAligned) at = fill(0, width - size, out, at);
  at += source.copy(out, at, start, start + size);
  return leftAligned ? fill(0, width - size, out, at) : at;
}

function writeLiteral(text: string, out: Buffer, at: number): number {
  for (let index = 0; index < text.length; index++) out[at++] = text.charCodeAt(index);
  return at;
}

function fill(byte: number, count: number, out: Buffer, at: number): number {
  for (; count > 0; count--) out[at++] = byte;
  return at;
}
