// The ELF header and the two tables that it points to.
import type { Architecture } from '@tapline/module';
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { nameReader } from './names.ts';
import { type ByteSource, readExactly } from './source.ts';

export interface Section {
  name: string;
  type: number;
  flags: number;
  address: bigint;
  offset: number;
  size: number;
  link: number;
  info: number;
  alignment: number;
}

export interface Segment {
  type: number;
  executable: boolean;
  offset: number;
  address: bigint;
  fileSize: number;
  memorySize: number;
  alignment: number;
}

export interface ElfHeader {
  /** A position-independent program is `shared`. A kernel module is `relocatable`. */
  kind: 'relocatable' | 'executable' | 'shared' | 'other';
  /** Undefined for a machine that Tapline does not build for. */
  architecture: Architecture | undefined;
  segmentsOffset: number;
  segmentCount: number;
  sectionsOffset: number;
  sectionCount: number;
  namesIndex: number;
}

export const SECTION_TYPE = { symbols: 2, relocations: 4, dynamic: 6, note: 7, noBits: 8, dynamicSymbols: 11 } as const;
/** In a section's flags. */
export const SECTION_EXECUTABLE = 4;
export const SEGMENT_TYPE = { load: 1, note: 4, threadLocal: 7 } as const;

const KINDS = ['other', 'relocatable', 'executable', 'shared'] as const;
const MACHINES: Record<number, Architecture> = { 62: 'x86_64', 183: 'arm64' };
const HEADER_SIZE = 64;
const SECTION_SIZE = 64;
const SEGMENT_SIZE = 56;
const MOST_SECTIONS = 2 ** 20;
/** As many as Linux loads. Each address is looked for in each. */
const MOST_SEGMENTS = Math.floor(2 ** 16 / SEGMENT_SIZE);
const INDEX_IS_ELSEWHERE = 0xffff;

export function isElf(bytes: Uint8Array): boolean {
  return bytes[0] === 0x7f && bytes[1] === 0x45 && bytes[2] === 0x4c && bytes[3] === 0x46;
}

export function readHeader(source: ByteSource): ElfHeader {
  const bytes = readExactly(source, 0, Math.min(source.size, HEADER_SIZE));
  if (!isElf(bytes)) throw malformed('ELF', 'it does not start as an ELF file does');
  if (bytes[4] !== 2 || bytes[5] !== 1) throw malformed('ELF', 'it is not for a 64-bit little-endian machine');
  const cursor = new Cursor(bytes, 'ELF', 16);
  const kind = KINDS[cursor.u16()] ?? 'other';
  const architecture = MACHINES[cursor.u16()];
  cursor.offset = 32;
  const segmentsOffset = cursor.u64();
  const sectionsOffset = cursor.u64();
  cursor.offset = 56;
  const segmentCount = cursor.u16();
  cursor.offset = 60;
  const sectionCount = cursor.u16();
  return { kind, architecture, segmentsOffset, segmentCount, sectionsOffset, sectionCount, namesIndex: cursor.u16() };
}

export function readSegments(source: ByteSource, { segmentsOffset, segmentCount }: ElfHeader): Segment[] {
  if (segmentCount > MOST_SEGMENTS) throw malformed('ELF', `it claims ${segmentCount} segments`);
  return Array.from({ length: segmentCount }, (_, index) => {
    const cursor = new Cursor(readExactly(source, segmentsOffset + index * SEGMENT_SIZE, SEGMENT_SIZE), 'ELF');
    const type = cursor.u32();
    const executable = (cursor.u32() & 1) !== 0;
    const offset = cursor.u64();
    const address = cursor.word();
    cursor.skip(8);
    return {
      type,
      executable,
      offset,
      address,
      fileSize: cursor.u64(),
      memorySize: cursor.u64(),
      alignment: cursor.u64(),
    };
  });
}

export function readSections(source: ByteSource, header: ElfHeader): Section[] {
  if (header.sectionsOffset === 0) return [];
  const read = (index: number, nameAt?: (offset: number) => string): Section => {
    const cursor = new Cursor(readExactly(source, header.sectionsOffset + index * SECTION_SIZE, SECTION_SIZE), 'ELF');
    const nameOffset = cursor.u32();
    return {
      name: nameAt?.(nameOffset) ?? '',
      type: cursor.u32(),
      flags: cursor.u64(),
      address: cursor.word(),
      offset: cursor.u64(),
      size: cursor.u64(),
      link: cursor.u32(),
      info: cursor.u32(),
      alignment: cursor.u64(),
    };
  };
  // A file with more sections than 16 bits can count keeps these two numbers in its first section.
  const count = header.sectionCount || read(0).size;
  const namesIndex = header.namesIndex === INDEX_IS_ELSEWHERE ? read(0).link : header.namesIndex;
  if (count > MOST_SECTIONS) throw malformed('ELF', `it claims ${count} sections`);
  readExactly(source, header.sectionsOffset, count * SECTION_SIZE);
  const table = namesIndex === 0 ? undefined : read(namesIndex);
  const nameAt = table && nameReader(readExactly(source, table.offset, table.size));
  return Array.from({ length: count }, (_, index) => read(index, nameAt));
}
