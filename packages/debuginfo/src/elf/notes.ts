import { Cursor } from '../bytes.ts';

const NOTE_BUILD_ID = 3;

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

/** In hexadecimal. */
export function buildIdAmong(notes: readonly Note[]): string | undefined {
  return notes.find(({ owner, type }) => owner === 'GNU' && type === NOTE_BUILD_ID)?.data.toString('hex') || undefined;
}
