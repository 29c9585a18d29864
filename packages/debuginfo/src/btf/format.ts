// The BTF container: a header, type records, strings, and in newer files the layout of each kind of record.
//
//   record:  u32 name offset | u32 info (flag:1, kind:7, item count:24) | u32 size or type id | fixed part | items
import { asBuffer, Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';

export const KIND = {
  int: 1,
  pointer: 2,
  array: 3,
  struct: 4,
  union: 5,
  enum: 6,
  forward: 7,
  typedef: 8,
  volatile: 9,
  const: 10,
  restrict: 11,
  function: 12,
  prototype: 13,
  variable: 14,
  section: 15,
  float: 16,
  declarationTag: 17,
  typeTag: 18,
  enum64: 19,
} as const;

/** By kind: the words in a record before its items, and in each item. The last three kinds describe inlined calls. */
const FIXED_WORDS = [0, 4, 3, 6, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 3, 3, 4, 3, 3, 4, 3, 3];
export const ITEM_WORDS = Uint8Array.of(0, 0, 0, 0, 3, 3, 2, 0, 0, 0, 0, 0, 0, 2, 0, 3, 0, 0, 0, 3, 1, 1, 3);

const KINDS = 128;
const HEADER_WITH_LAYOUT = 32;
const MAGIC = 0xeb9f;
const VERSION = 1;

/** As `FIXED_WORDS` and `ITEM_WORDS`, with 0 fixed words for an unknown kind. */
export type Layout = Record<'fixed' | 'item', Uint8Array>;

/** A file gives the sizes of its kinds, so that a reader can pass over those that are newer than itself. */
function readLayout(stored: Buffer): Layout {
  const [fixed, item] = [new Uint8Array(KINDS), new Uint8Array(KINDS)];
  fixed.set(FIXED_WORDS);
  item.set(ITEM_WORDS);
  for (let kind = FIXED_WORDS.length; 4 * kind < stored.length && kind < KINDS; kind++) {
    const [extraBytes = 0, itemBytes = 0] = stored.subarray(4 * kind);
    if (extraBytes % 4 === 0 && itemBytes % 4 === 0) [fixed[kind], item[kind]] = [3 + extraBytes / 4, itemBytes / 4];
  }
  return { fixed, item };
}

export interface BtfSections {
  types: Uint32Array;
  strings: Buffer;
  layout: Layout;
  /** Where the data ends, counted from the start of its header. */
  length: number;
}

export function readBtfSections(bytes: Uint8Array): BtfSections {
  const cursor = new Cursor(bytes, 'BTF');
  if (cursor.u16() !== MAGIC) throw malformed('BTF', 'it does not start as little-endian BTF does');
  const version = cursor.u8();
  if (version !== VERSION) throw malformed('BTF', `its version is ${version}, and only ${VERSION} is known`);
  cursor.skip(1);
  const headerLength = cursor.u32();
  let length = headerLength;
  const section = (): Buffer => {
    const start = headerLength + cursor.u32();
    const content = new Cursor(bytes, 'BTF', start).bytes(cursor.u32());
    length = Math.max(length, start + content.length);
    return content;
  };
  const unaligned = section();
  const strings = section();
  const layout = readLayout(headerLength >= HEADER_WITH_LAYOUT ? section() : Buffer.alloc(0));
  if (unaligned.length % 4 !== 0) throw malformed('BTF', 'its types end inside a word');
  if (strings.length > 0 && strings.at(-1) !== 0) throw malformed('BTF', 'its last string has no end');
  const types = unaligned.byteOffset % 4 === 0 ? unaligned : asBuffer(new Uint8Array(unaligned));
  return { types: new Uint32Array(types.buffer, types.byteOffset, types.length / 4), strings, layout, length };
}

/** Where each record starts, in words, and the offset of its name. */
export function indexRecords(types: Uint32Array, layout: Layout): { starts: Uint32Array; names: Uint32Array } {
  const end = types.length;
  const starts = new Uint32Array(Math.ceil(end / 3));
  const names = new Uint32Array(starts.length);
  let count = 0;
  let at = 0;
  while (at < end) {
    const info = types[at + 1] ?? 0;
    const kind = (info >>> 24) & 0x7f;
    const fixed = layout.fixed[kind];
    if (!fixed) throw malformed('BTF', `a type is of the unknown kind ${kind}`);
    starts[count] = at;
    names[count++] = types[at] ?? 0;
    at += fixed + (layout.item[kind] ?? 0) * (info & 0xffffff);
  }
  if (at > end) throw malformed('BTF', 'its last type is cut short');
  return { starts: starts.subarray(0, count), names: names.subarray(0, count) };
}
