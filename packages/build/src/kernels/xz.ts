// xz, with the branch filter that x86 kernels are compressed through and the library lacks. Such a stream is one
// block, which is decoded as a stream with no filter and no check, then unfiltered, then checked.
import { gzipSync } from 'node:zlib';
import library from 'xz-decompress';

const STREAM_HEADER_BYTES = 12;
const CHECK_CRC32 = 1;
const X86_THEN_LZMA2 = /^..010400(2101..)/;

export async function* unxz(bytes: Buffer): AsyncIterable<Uint8Array> {
  const lzma2 = X86_THEN_LZMA2.exec(bytes.toString('hex', STREAM_HEADER_BYTES, STREAM_HEADER_BYTES + 7))?.[1];
  if (lzma2 === undefined || bytes[7] !== CHECK_CRC32) yield* decode(bytes);
  else yield await decodeFiltered(bytes, lzma2);
}

async function decodeFiltered(bytes: Buffer, lzma2: string): Promise<Buffer> {
  const start = STREAM_HEADER_BYTES + 4 * (bytes.readUInt8(STREAM_HEADER_BYTES) + 1);
  const { end, size } = measureBlock(bytes, start);
  const chunks: Uint8Array[] = [];
  for await (const chunk of decode(plainStream(lzma2, bytes.subarray(start, end), size))) chunks.push(chunk);
  const content = Buffer.concat(chunks);
  restoreBranches(content);
  if (crc32(content) !== bytes.readUInt32LE(Math.ceil(end / 4) * 4)) throw new Error('its checksum is wrong');
  return content;
}

/** From a gzip trailer, since Node.js has `zlib.crc32` only from 20.15 on. */
function crc32(bytes: Buffer): number {
  const stored = gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}

function decode(bytes: Buffer): AsyncIterable<Uint8Array> {
  const input = new ReadableStream<Uint8Array>({
    start(controller) {
      controller.enqueue(bytes);
      controller.close();
    },
  });
  return new library.XzReadableStream(input);
}

/** Walks the headers of a block's LZMA2 chunks. */
function measureBlock(bytes: Buffer, start: number): { end: number; size: number } {
  let size = 0;
  let at = start;
  for (let control = bytes.readUInt8(at); control !== 0; control = bytes.readUInt8(at)) {
    const low = bytes.readUInt16BE(at + 1) + 1;
    const isCompressed = control >= 0x80;
    size += isCompressed ? ((control & 0x1f) << 16) + low : low;
    at += isCompressed ? (control >= 0xc0 ? 6 : 5) + bytes.readUInt16BE(at + 3) + 1 : 3 + low;
  }
  return { end: at + 1, size };
}

function plainStream(lzma2: string, block: Buffer, size: number): Buffer {
  const hex = (text: string): Buffer => Buffer.from(text, 'hex');
  const word = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer);
  const padding = (length: number): Buffer => Buffer.alloc(-length & 3);
  const checked = (part: Buffer): Buffer => Buffer.concat([part, word(crc32(part))]);
  const varint = (value: number): number[] => (value < 0x80 ? [value] : [value | 0x80, ...varint(value >>> 7)]);

  const flags = hex('0000');
  const header = checked(hex(`0200${lzma2}000000`));
  const records = Buffer.from([0, 1, ...varint(header.length + block.length), ...varint(size)]);
  const index = checked(Buffer.concat([records, padding(records.length)]));
  const footer = Buffer.concat([word(index.length / 4 - 1), flags]);
  const blockParts = [header, block, padding(block.length)];
  return Buffer.concat([
    hex('fd377a585a00'),
    checked(flags),
    ...blockParts,
    index,
    word(crc32(footer)),
    footer,
    hex('595a'),
  ]);
}

/**
 * The filter made the operand of each call and jump (E8, E9) absolute if its top byte was 00 or FF. `skipped` has a
 * bit for each of the last three bytes that was such an opcode and was left alone: the operand overlaps theirs.
 */
function restoreBranches(code: Buffer): void {
  const isNear = (byte: number | undefined): boolean => byte === 0 || byte === 0xff;
  let skipped = 0;
  let previous = -4;
  for (let at = 0; at + 5 <= code.length; at++) {
    if (((code[at] ?? 0) & 0xfe) !== 0xe8) continue;
    skipped = at - previous > 3 ? 0 : (skipped << (at - previous - 1)) & 7;
    previous = at;
    const distance = 32 - Math.clz32(skipped);
    const isAmbiguous = skipped !== 0 && ((skipped & (skipped - 1)) !== 0 || isNear(code[at + 4 - distance]));
    if (isAmbiguous || !isNear(code[at + 4])) {
      skipped = (skipped << 1) | 1;
      continue;
    }
    let operand = code.readInt32LE(at + 1) - (at + 5);
    const shift = 24 - 8 * distance;
    if (skipped !== 0 && isNear((operand >>> shift) & 0xff)) operand = (operand ^ ((1 << (shift + 8)) - 1)) - (at + 5);
    code.writeInt32LE((operand << 7) >> 7, at + 1);
    at += 4;
  }
}
