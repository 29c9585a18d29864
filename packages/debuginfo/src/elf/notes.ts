import { Cursor } from '../bytes.ts';

export interface Note {
  owner: string;
  type: number;
  data: Buffer;
}

export function readNotes(bytes: Uint8Array, alignment: number): Note[] {
  const unit = alignment === 8 ? 8 : 4;
  const cursor = new Cursor(bytes, 'ELF');
  const padded = (length: number): Buffer => {
    const data = cursor.bytes(length);
    cursor.offset = Math.ceil(cursor.offset / unit) * unit;
    return data;
  };
  const notes: Note[] = [];
  while (cursor.offset + 12 <= bytes.length) {
    const [ownerSize, dataSize, type] = [cursor.u32(), cursor.u32(), cursor.u32()];
    const [owner = ''] = padded(ownerSize).toString('latin1').split('\0', 1);
    notes.push({ owner, type, data: padded(dataSize) });
  }
  return notes;
}
