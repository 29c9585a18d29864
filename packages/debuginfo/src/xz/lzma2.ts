// LZMA2: a series of chunks, each stored or compressed with LZMA, and then a zero.
//
//   control | size - 1, in 2 bytes | if compressed: stored size - 1, in 2 bytes | if new: properties | data
import { damaged, XzError } from './errors.ts';
import { LzmaDecoder } from './lzma.ts';
import type { Reader } from './reader.ts';

/** A control byte from each of these on means it, and all before it. Its low 5 bits are the top of the size. */
const CONTROL = { compressed: 0x80, resetsState: 0xa0, hasProperties: 0xc0, resetsDictionary: 0xe0 };
const STORED = { resetsDictionary: 1, keepsDictionary: 2 };
const LARGEST_CHUNK = 2 * 2 ** 20;
const LARGEST_DICTIONARY = 512 * 2 ** 20;

interface Chunk {
  control: number;
  size: number;
  properties: number | undefined;
  data: Buffer;
}

function* readChunks(reader: Reader): Iterable<Chunk> {
  const count = (): number => reader.bytes(2).readUInt16BE() + 1;
  for (let control = reader.u8(); control !== 0; control = reader.u8()) {
    const isCompressed = control >= CONTROL.compressed;
    if (!isCompressed && control > STORED.keepsDictionary) throw damaged();
    const size = count() + (isCompressed ? (control & 0x1f) << 16 : 0);
    const stored = isCompressed ? count() : size;
    const properties = control >= CONTROL.hasProperties ? reader.u8() : undefined;
    yield { control, size, properties, data: reader.bytes(stored) };
  }
}

/** What the chunks at the reader's place unpack to, by their headers. The reader stays where it is. */
export function unpackedSize(reader: Reader): number {
  const { offset } = reader;
  let total = 0;
  for (const { size } of readChunks(reader)) total += size;
  reader.offset = offset;
  return total;
}

/** From the filter's properties in a block's header. */
export function dictionarySize(properties: Buffer): number {
  const [code] = properties;
  if (properties.length !== 1 || code === undefined || code > 40) throw damaged();
  return (2 + (code & 1)) * 2 ** ((code >> 1) + 11);
}

/** Gives each chunk's content. A dictionary costs no more memory than the `total` bytes that could fill it. */
export function* decodeLzma2(reader: Reader, dictionary: number, total: number): Iterable<Buffer> {
  const history = Math.min(dictionary, total);
  if (history > LARGEST_DICTIONARY) {
    const size = Math.ceil(history / 2 ** 20);
    throw new XzError('unsupported', `it needs a dictionary of ${size} MiB, and the limit is 512 MiB`);
  }
  // The spare room makes it rare that the history has to be moved.
  const decoder = new LzmaDecoder(Math.min(total, history + (history >> 1) + LARGEST_CHUNK), history);
  let isFirst = true;
  let needsProperties = true;
  for (const { control, size, properties, data } of readChunks(reader)) {
    if (control === STORED.resetsDictionary || control >= CONTROL.resetsDictionary) {
      decoder.resetDictionary();
      needsProperties = true;
    } else if (isFirst) throw damaged();
    isFirst = false;
    if (control < CONTROL.compressed) {
      decoder.store(data);
      yield Buffer.from(data);
      continue;
    }
    if (properties !== undefined) decoder.configure(properties);
    else if (needsProperties) throw damaged();
    needsProperties = false;
    if (control >= CONTROL.resetsState) decoder.resetState();
    yield Buffer.from(decoder.decode(data, size));
  }
}
