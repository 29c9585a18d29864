import type { Cursor } from '../bytes.ts';

/** Reads the length that starts a unit or a table, which also says whether its offsets take 4 bytes or 8. */
export function readExtent(cursor: Cursor): { end: number; offsetSize: number } {
  const short = cursor.u32();
  const [length, offsetSize] = short === 0xffffffff ? [cursor.u64(), 8] : [short, 4];
  cursor.offset = cursor.skip(length);
  return { end: cursor.offset + length, offsetSize };
}

export const readOffset = (cursor: Cursor, size: number): number => (size === 8 ? cursor.u64() : cursor.u32());
