// Writes a value as its directive says.
import { LONGEST_INTEGER } from '@tapline/module/ir';
import { type Directive, isBare } from './directive.ts';
import { writeBinary, writeCharacter, writeInteger, writeText, writeString } from './padding.ts';

const word = Buffer.alloc(8);
let scratch = Buffer.alloc(1024);

/** The most that a directive can write, for a long or for this many bytes. One is for the NUL of the `0` flag. */
export function sizeBound({ specifier, width, precision }: Directive, byteCount = 0): number {
  return 1 + Math.max(width, Math.max(precision, 0) + LONGEST_INTEGER, specifier === 'M' ? 2 * byteCount : byteCount);
}

/** Takes the long from `source`, where it is little-endian. */
export function writeLong(directive: Directive, source: Buffer, start: number, out: Buffer, at: number): number {
  if (directive.specifier === 'c') return writeCharacter(directive, source.readUInt8(start), out, at);
  if (directive.specifier === 'b') return writeBinary(directive, source, start, out, at);
  return writeInteger(directive, source.readUInt32LE(start + 4), source.readUInt32LE(start), out, at);
}

/** Takes a string for %s, or the memory that was read for %m and %M. */
export function writeBytes(
  directive: Directive,
  source: Buffer,
  start: number,
  size: number,
  out: Buffer,
  at: number,
): number {
  if (directive.specifier === 's') return writeString(directive, source, start, size, out, at);
  if (directive.specifier === 'm') return writeText(directive, source, start, size, out, at);
  return writeText(directive, Buffer.from(source.toString('hex', start, start + size)), 0, 2 * size, out, at);
}

/** Takes and gives byte strings. */
export function formatValue(directive: Directive, value: bigint | string): string {
  if (isBare(directive)) return String(value);
  const isText = typeof value === 'string';
  const bound = sizeBound(directive, isText ? value.length : 0);
  if (bound > scratch.length) scratch = Buffer.alloc(bound);
  if (!isText) word.writeBigInt64LE(value);
  const end = isText
    ? writeBytes(directive, Buffer.from(value, 'latin1'), 0, value.length, scratch, 0)
    : writeLong(directive, word, 0, scratch, 0);
  return scratch.toString('latin1', 0, end);
}
