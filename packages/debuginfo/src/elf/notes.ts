import { Cursor } from '../bytes.ts';

const NOTE_BUILD_ID = 3;
/** In bytes. One names a file, so a longer one would be of no use. */
const LONGEST_BUILD_ID = 128;

export interface Note {
  owner: string;
  type: number;
  data: Buffer;
}

export function* readNotes(bytes: Uint8Array, alignment: number): Generator<Note> {
  const unit = alignment === 8 ? 8 : 4;
  const cursor = new Cursor(bytes, 'ELF');
  const padded = (length: number): Buffer => {
    const data = cursor.bytes(length);
    cursor.offset = Math.ceil(cursor.offset / unit) * unit;
    return data;
  };
  while (cursor.offset + 12 <= bytes.length) {
    const [ownerSize, dataSize, type] = [cursor.u32(), cursor.u32(), cursor.u32()];
    const [owner = ''] = padded(ownerSize).toString('latin1').split('\0', 1);
    yield { owner, type, data: padded(dataSize) };
  }
}

/** In hexadecimal. */
export function buildIdAmong(notes: Iterable<Note>): string | undefined {
  for (const { owner, type, data } of notes) {
    if (owner === 'GNU' && type === NOTE_BUILD_ID) return data.toString('hex', 0, LONGEST_BUILD_ID) || undefined;
  }
  return undefined;
}
