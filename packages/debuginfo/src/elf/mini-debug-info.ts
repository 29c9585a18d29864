// `.gnu_debugdata`, as Fedora and its kin ship it: a small ELF file of the stripped symbols, compressed with xz.
//
//   xz: 12-byte header | blocks | index | 12-byte footer        a block: header | LZMA2 chunks | padding | check
import { mostUnpacked } from '@tapline/base';
import { Cursor } from '../bytes.ts';
import { Elf } from './elf.ts';
import { damagedXz, LzmaDecoder } from './lzma.ts';

const XZ_MAGIC = 'fd377a585a00';
const EDGE_SIZE = 12;
const FILTER_LZMA2 = 0x21;
const LARGEST = 256 * 2 ** 20;

/** From the index, whose own size is in the footer. */
function blocksOf(bytes: Buffer): { stored: number; size: number }[] {
  const indexSize = 4 * (new Cursor(bytes, 'ELF', bytes.length - 8).u32() + 1);
  const index = new Cursor(bytes, 'ELF', bytes.length - EDGE_SIZE - indexSize);
  if (index.u8() !== 0) throw damagedXz();
  const blocks = [];
  for (let count = index.uleb(); count > 0; count--) blocks.push({ stored: index.uleb(), size: index.uleb() });
  return blocks;
}

function decodeBlock(cursor: Cursor, decoder: LzmaDecoder, end: number): void {
  const header = new Cursor(cursor.bytes(4 * cursor.u8() + 3), 'ELF');
  const flags = header.u8();
  for (const hasSize of [0x40, 0x80]) if (flags & hasSize) header.uleb();
  if ((flags & 3) !== 0 || header.uleb() !== FILTER_LZMA2) throw damagedXz();
  const count = (): number => cursor.bytes(2).readUInt16BE() + 1;
  for (let control = cursor.u8(); control !== 0; control = cursor.u8()) {
    const isCompressed = control >= 0x80;
    const size = count() + (isCompressed ? (control & 0x1f) << 16 : 0);
    if (decoder.position + size > end || (!isCompressed && control > 2)) throw damagedXz();
    if (control === 1 || control >= 0xe0) decoder.dictionaryStart = decoder.position;
    if (!isCompressed) {
      decoder.output.set(cursor.bytes(size), decoder.position);
      decoder.position += size;
      continue;
    }
    const stored = count();
    if (control >= 0xc0) decoder.configure(cursor.u8());
    if (control >= 0xa0) decoder.reset();
    decoder.decode(cursor.bytes(stored), size);
  }
  if (decoder.position !== end) throw damagedXz();
}

/** One stream with no filter. Its checksums are not compared: they would say no more than the file around it does. */
export function unxz(bytes: Buffer): Buffer {
  if (bytes.toString('hex', 0, 6) !== XZ_MAGIC) throw damagedXz();
  const blocks = blocksOf(bytes);
  const total = blocks.reduce((sum, { size }) => sum + size, 0);
  if (total > Math.min(mostUnpacked(bytes.length), LARGEST)) throw damagedXz();
  const output = Buffer.alloc(total);
  const decoder = new LzmaDecoder(output);
  let offset = EDGE_SIZE;
  for (const { stored, size } of blocks) {
    decodeBlock(new Cursor(bytes, 'ELF', offset), decoder, decoder.position + size);
    offset += 4 * Math.ceil(stored / 4);
  }
  return output;
}

export function miniDebugInfo(elf: Elf): Elf | undefined {
  const section = elf.section('.gnu_debugdata');
  return section && new Elf(unxz(elf.contents(section)));
}
