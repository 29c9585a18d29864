// The bytes of a file's debug sections, decompressed, and relocated if the file is a kernel module.
import zlib from 'node:zlib';
import { mostUnpacked, TaplineError } from '@tapline/base';
import { Cursor } from '../bytes.ts';
import type { Elf } from '../elf/elf.ts';
import type { Section } from '../elf/headers.ts';
import { relocationsOf } from '../elf/relocations.ts';
import { malformed } from '../errors.ts';
import { Budget } from './budget.ts';

type Decompress = (bytes: Buffer, options: { maxOutputLength: number }) => Buffer;

const SECTION_COMPRESSED = 0x800;
const COMPRESSION_HEADER_BYTES = 24;
const OLD_COMPRESSION_HEADER_BYTES = 12;
const COMPRESSION_ZLIB = 1;
const MOST_SECTION_BYTES = 2 ** 31;

/** The bytes that each absolute relocation writes, by its type. The types of x86-64 and arm64 do not collide. */
const RELOCATION_SIZES: Partial<Record<number, number>> = { 1: 8, 10: 4, 257: 8, 258: 4 };

function zstd(): Decompress {
  const { zstdDecompressSync } = zlib as { zstdDecompressSync?: Decompress };
  if (zstdDecompressSync) return zstdDecompressSync;
  throw new TaplineError(
    'bad-dwarf',
    'the debug information is compressed with zstd, which Node.js reads only from version 22.15 on',
    'Use a later Node.js, or run objcopy --compress-debug-sections=zlib on the file.',
  );
}

function decompressed(elf: Elf, section: Section): Buffer {
  const stored = elf.contents(section);
  const isOldStyle = section.name.startsWith('.zdebug');
  if (stored.length === 0 || !(isOldStyle || section.flags & SECTION_COMPRESSED)) return stored;
  const decompress = isOldStyle || new Cursor(stored, 'ELF').u32() === COMPRESSION_ZLIB ? zlib.inflateSync : zstd();
  try {
    const body = stored.subarray(isOldStyle ? OLD_COMPRESSION_HEADER_BYTES : COMPRESSION_HEADER_BYTES);
    return decompress(body, { maxOutputLength: Math.min(mostUnpacked(body.length), MOST_SECTION_BYTES) });
  } catch (error) {
    const fault =
      error instanceof RangeError ? 'unpacks to over 100 times its size, or 2 GiB' : 'cannot be decompressed';
    throw malformed('DWARF', `${section.name} ${fault}`);
  }
}

function relocated(elf: Elf, section: Section, bytes: Buffer): Buffer {
  const copy = Buffer.from(bytes);
  for (const { offset, type, value } of relocationsOf(elf, section)) {
    const size = RELOCATION_SIZES[type];
    if (size === undefined || offset + size > copy.length) continue;
    if (size === 8) copy.writeBigUInt64LE(value, offset);
    else copy.writeUInt32LE(Number(value & 0xffffffffn), offset);
  }
  return copy;
}

export type Sections = Pick<DebugSections, 'bytes' | 'at' | 'budget'>;

export class DebugSections {
  private readonly loaded = new Map<string, Buffer>();

  constructor(
    private readonly elf: Elf,
    readonly budget = new Budget(),
  ) {}

  /** `.debug_NAME`; empty if the file has none. */
  bytes(name: string): Buffer {
    let bytes = this.loaded.get(name);
    if (!bytes) {
      const section = this.elf.section(`.debug_${name}`) ?? this.elf.section(`.zdebug_${name}`);
      bytes = section ? decompressed(this.elf, section) : Buffer.alloc(0);
      if (section && this.elf.kind === 'relocatable') bytes = relocated(this.elf, section, bytes);
      this.loaded.set(name, bytes);
      this.budget.earn(Math.min(section?.size ?? 0, bytes.length));
    }
    return bytes;
  }

  at(name: string, offset: number): Cursor {
    return new Cursor(this.bytes(name), 'DWARF', offset, this.budget);
  }
}
