// The entries of .eh_frame and .debug_frame: a description for each function, and what several have in common.
import { Cursor } from '../bytes.ts';
import { isDropped, readExtent, readOffset } from '../dwarf/extent.ts';
import { malformed } from '../errors.ts';

export interface Common {
  codeUnit: number;
  dataUnit: number;
  /** The register that stands for the return address. */
  returnColumn: number;
  addressEncoding: number;
  /** Where the section is loaded. */
  sectionAddress: number;
  hasAugmentation: boolean;
  /** Its functions are what a signal handler returns to. */
  isSignalFrame: boolean;
  instructions: Buffer;
}

export interface Description {
  start: number;
  end: number;
  common: Common;
  /** The section, and where in it the instructions are. */
  bytes: Buffer;
  from: number;
  to: number;
}

const ENCODING_PC_RELATIVE = 0x10;
const ENCODING_SIGNED_4 = 0x0b;
/** Each letter after `z` can bring data, so one that is unknown hides the rest. The last three bring none. */
const KNOWN_AUGMENTATION = /^(z[LPRSBG]*)?$/;
/** Real ones take a few dozen bytes. Many long ones that overlap would take quadratic time. */
const LARGEST_COMMON = 256;

/** `address` is where the cursor's bytes are loaded. */
export function readPointer(cursor: Cursor, encoding: number, address: number): number {
  const base = (encoding & 0x70) === ENCODING_PC_RELATIVE ? address + cursor.offset : 0;
  if ((encoding & 0x0f) === ENCODING_SIGNED_4) return base + (cursor.u32() | 0);
  const signed = (encoding & 8) !== 0;
  const size = [8, 0, 2, 4, 8][encoding & 7];
  if (size === undefined) throw malformed('DWARF', `an unwind table has the unknown address encoding ${encoding}`);
  return base + Number(size === 0 ? cursor.wideLeb(signed) : cursor.integer(size, signed || size === 8));
}

/** Reads an entry's length and id, and gives the end of the entry. In .eh_frame even a long entry's id has 4 bytes. */
function readStart(cursor: Cursor, isLoaded: boolean): { end: number; idOffset: number; id?: number } {
  const { end, offsetSize } = readExtent(cursor);
  const idOffset = cursor.offset;
  return { end, idOffset, id: end === idOffset ? undefined : readOffset(cursor, isLoaded ? 4 : offsetSize) };
}

/** Nothing if its descriptions cannot be understood. */
function readCommon(bytes: Buffer, offset: number, address: number | undefined): Common | undefined {
  if (offset < 0) throw malformed('DWARF', 'an unwind table points before its start');
  const cursor = new Cursor(bytes.subarray(offset, offset + LARGEST_COMMON), 'DWARF');
  const { end } = readStart(cursor, address !== undefined);
  const version = cursor.u8();
  const augmentation = cursor.string();
  if (!KNOWN_AUGMENTATION.test(augmentation)) return undefined;
  if (version >= 4) cursor.skip(2);
  const [codeUnit, dataUnit] = [cursor.uleb(), cursor.sleb()];
  const returnColumn = version === 1 ? cursor.u8() : cursor.uleb();
  let addressEncoding = 0;
  const hasAugmentation = augmentation.startsWith('z');
  if (hasAugmentation) {
    const data = new Cursor(cursor.bytes(cursor.uleb()), 'DWARF');
    for (const letter of augmentation) {
      if (letter === 'R') addressEncoding = data.u8();
      if (letter === 'L') data.skip(1);
      if (letter === 'P') readPointer(data, data.u8(), 0);
    }
  }
  if ((addressEncoding & 0xf0) > ENCODING_PC_RELATIVE) return undefined;
  const instructions = cursor.bytes(end - cursor.offset);
  const isSignalFrame = augmentation.includes('S');
  return {
    codeUnit,
    dataUnit,
    returnColumn,
    addressEncoding,
    sectionAddress: address ?? 0,
    hasAugmentation,
    isSignalFrame,
    instructions,
  };
}

/** `address` is where .eh_frame is loaded; nothing for .debug_frame. With `isOpenEnded`, other data may follow. */
export function readDescriptions(bytes: Buffer, address: number | undefined, isOpenEnded = false): Description[] {
  const descriptions: Description[] = [];
  const commons = new Map<number, Common | undefined>();
  for (const cursor = new Cursor(bytes, 'DWARF'); cursor.offset + 4 < bytes.length;) {
    const { end, idOffset, id } = readStart(cursor, address !== undefined);
    if (id === undefined && isOpenEnded) break;
    if (id !== undefined && (address === undefined ? id < 0xffffffff : id !== 0)) {
      const offset = address === undefined ? id : idOffset - id;
      if (!commons.has(offset)) commons.set(offset, readCommon(bytes, offset, address));
      const common = commons.get(offset);
      if (common) {
        const start = readPointer(cursor, common.addressEncoding, common.sectionAddress);
        const length = readPointer(cursor, common.addressEncoding & 0x0f, 0);
        if (common.hasAugmentation) cursor.skip(cursor.uleb());
        if (!isDropped(start))
          descriptions.push({ start, end: start + length, common, bytes, from: cursor.offset, to: end });
      }
    }
    cursor.offset = end;
  }
  return descriptions;
}
