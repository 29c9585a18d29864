import type { Cursor } from '../bytes.ts';

/** Reads the length that starts a unit or a table, which also says whether its offsets take 4 bytes or 8. */
export function readExtent(cursor: Cursor): { end: number; offsetSize: number } {
  const short = cursor.u32();
  const [length, offsetSize] = short === 0xffffffff ? [cursor.u64(), 8] : [short, 4];
  cursor.offset = cursor.skip(length);
  return { end: cursor.offset + length, offsetSize };
}

export const readOffset = (cursor: Cursor, size: number): number => (size === 8 ? cursor.u64() : cursor.u32());

/** A linker keeps the description of what it drops, and gives it the address 0, or one next to that. */
export const isDropped = (address: number): boolean => Math.abs(address) <= 2;
