// The xz format, for kernels, their modules and packages, and `.gnu_debugdata`. The libraries for it lack the branch
// filters or a kernel's large dictionary, and are asynchronous, while a script that names an address cannot wait.
//
//   file:   streams, each followed by any number of zero words
//   stream: magic, flags, CRC | blocks | index | CRC, the index's size, flags, "YZ"
//   block:  header, CRC | LZMA2 chunks | padding | check of the content
//   index:  0, the count of blocks | each block's stored size and size | padding | CRC
import { newCheck, verifyHeader } from './checks.ts';
import { damaged, XzError } from './errors.ts';
import { type Filter, filterFor } from './filters.ts';
import { decodeLzma2, dictionarySize, unpackedSize } from './lzma2.ts';
import { Reader } from './reader.ts';

export { XzError };

const MAGIC = Buffer.from('fd377a585a00', 'hex');
const FILTER_LZMA2 = 0x21;
const BLOCK_FLAGS = { filterCount: 0x03, reserved: 0x3c, hasStoredSize: 0x40, hasSize: 0x80 };

interface BlockSizes {
  stored: number;
  size: number;
}

interface BlockHeader extends Partial<BlockSizes> {
  dictionary: number;
  /** In the order of decoding. */
  filters: Filter[];
}

const fromNewerXz = (): XzError => new XzError('unsupported', 'it uses a feature of xz that Tapline does not know');

function readBlockHeader(reader: Reader): BlockHeader {
  const bytes = reader.bytes(4 * reader.peek());
  verifyHeader(bytes, reader.bytes(4));
  const header = new Reader(bytes.subarray(1));
  const flags = header.u8();
  if (flags & BLOCK_FLAGS.reserved) throw fromNewerXz();
  const stored = flags & BLOCK_FLAGS.hasStoredSize ? header.varint() : undefined;
  const size = flags & BLOCK_FLAGS.hasSize ? header.varint() : undefined;
  const filters: Filter[] = [];
  for (let count = flags & BLOCK_FLAGS.filterCount; count > 0; count--) {
    filters.unshift(filterFor(header.varint(), header.bytes(header.varint())));
  }
  if (header.varint() !== FILTER_LZMA2) throw fromNewerXz();
  const dictionary = dictionarySize(header.bytes(header.varint()));
  while (!header.isAtEnd) if (header.u8() !== 0) throw fromNewerXz();
  return { stored, size, dictionary, filters };
}

/** Returns the sizes that the index must have for the block. */
function* decodeBlock(reader: Reader, checkId: number, mostBytes: number): Generator<Buffer, BlockSizes> {
  const start = reader.offset;
  const header = readBlockHeader(reader);
  const dataStart = reader.offset;
  const size = unpackedSize(reader);
  if ((header.size ?? size) !== size) throw damaged();
  if (size > mostBytes) throw new XzError('too-large', 'it unpacks to more than is allowed');

  const check = newCheck(checkId);
  const pieces = decodeLzma2(reader, header.dictionary, size);
  for (const piece of header.filters.reduce((filtered, filter) => filter(filtered), pieces)) {
    check.update(piece);
    if (piece.length > 0) yield piece;
  }
  const end = reader.offset;
  if (header.stored !== undefined && header.stored !== end - dataStart) throw damaged();
  reader.align();
  const digest = check.digest();
  if (!reader.bytes(digest.length).equals(digest)) throw damaged('its checksum is wrong');
  return { stored: end - start + digest.length, size };
}

/** The index shows whether a whole block was lost. */
function verifyIndexAndFooter(reader: Reader, blocks: BlockSizes[], flags: Buffer): void {
  const start = reader.offset;
  const isListed = ({ stored, size }: BlockSizes): boolean => reader.varint() === stored && reader.varint() === size;
  if (reader.u8() !== 0 || reader.varint() !== blocks.length || !blocks.every(isListed)) {
    throw damaged('its index does not match its blocks');
  }
  reader.align();
  const index = reader.input.subarray(start, reader.offset);
  verifyHeader(index, reader.bytes(4));
  const [crc, footer, magic] = [reader.bytes(4), reader.bytes(6), reader.bytes(2)];
  verifyHeader(footer, crc);
  const fits = 4 * footer.readUInt32LE() === index.length && footer.subarray(4).equals(flags);
  if (!fits || magic.toString('latin1') !== 'YZ') throw damaged();
}

/** Starts after the magic number. Returns the size of the content. */
function* decodeStream(reader: Reader, mostBytes: number): Generator<Buffer, number> {
  const flags = reader.bytes(2);
  verifyHeader(flags, reader.bytes(4));
  const checkId = flags.readUInt16BE();
  if (checkId > 0x0f) throw fromNewerXz();
  const blocks: BlockSizes[] = [];
  let total = 0;
  while (reader.peek() !== 0) {
    const block = yield* decodeBlock(reader, checkId, mostBytes - total);
    blocks.push(block);
    total += block.size;
  }
  verifyIndexAndFooter(reader, blocks, flags);
  return total;
}

/**
 * Gives the content in pieces of about 2 MiB at most, which the caller may keep. A checksum follows its block, so the
 * pieces are known to be right only once the last has come. It throws nothing but `XzError`.
 */
export function* unxz(bytes: Buffer, mostBytes: number): Iterable<Buffer> {
  const reader = new Reader(bytes);
  const startsStream = (): boolean => bytes.subarray(reader.offset, reader.offset + MAGIC.length).equals(MAGIC);
  if (!startsStream()) throw damaged('it is not in the xz format');
  let total = 0;
  do {
    reader.bytes(MAGIC.length);
    total += yield* decodeStream(reader, mostBytes - total);
    while (reader.offset + 4 <= bytes.length && bytes.readInt32LE(reader.offset) === 0) reader.offset += 4;
  } while (startsStream());
  if (!reader.isAtEnd) throw damaged('other data follows its end');
}
