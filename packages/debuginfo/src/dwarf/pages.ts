// Debug sections cut into compressed pages. A kernel's take hundreds of megabytes, and one unit needs a dozen pages.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Cursor } from '../bytes.ts';
import type { Elf } from '../elf/elf.ts';
import { malformed } from '../errors.ts';
import { Budget } from './budget.ts';
import { readExtent } from './extent.ts';
import { DebugSections, type Sections } from './sections.ts';

const PAGE_SIZE = 1 << 20;
const MOST_PAGES_READ = 256;
const LARGEST_SECTION = 2 ** 31;
/** No string, list or table of abbreviations is longer. Units and line tables say how long they are. */
const LOOK_AHEAD = 128 << 10;
const SIZED = ['info', 'line'];
const OTHERS = ['abbrev', 'addr', 'frame', 'line_str', 'loc', 'loclists', 'ranges', 'rnglists', 'str', 'str_offsets'];

/** By each section's name without `.debug_`. */
export function cutIntoPages(elf: Elf): { name: string; size: number; pages: Buffer[] }[] {
  const sections = new DebugSections(elf);
  return [...SIZED, ...OTHERS].map((name) => {
    const bytes = sections.bytes(name);
    const pages = Array.from({ length: Math.ceil(bytes.length / PAGE_SIZE) }, (_, page) =>
      deflateRawSync(bytes.subarray(page * PAGE_SIZE, (page + 1) * PAGE_SIZE), { level: 1 }),
    );
    return { name, size: bytes.length, pages };
  });
}

export class PagedSections implements Sections {
  readonly budget = new Budget();
  /** Each has its full size, and takes memory only where a page has been read into it. */
  private readonly buffers = new Map<string, Buffer>();
  private readonly pagesRead = new Set<string>();

  constructor(
    private readonly sizes: ReadonlyMap<string, number>,
    private readonly readPage: (section: string, page: number) => Uint8Array | undefined,
  ) {}

  bytes(name: string): Buffer {
    return this.filled(name, 0, Infinity);
  }

  at(name: string, offset: number): Cursor {
    const bytes = this.filled(name, offset, offset + LOOK_AHEAD);
    if (SIZED.includes(name)) this.filled(name, offset, readExtent(new Cursor(bytes, 'DWARF', offset)).end);
    return new Cursor(bytes, 'DWARF', offset, this.budget);
  }

  private filled(name: string, start: number, end: number): Buffer {
    const buffer = this.buffers.get(name) ?? Buffer.alloc(Math.min(this.sizes.get(name) ?? 0, LARGEST_SECTION));
    this.buffers.set(name, buffer);
    for (let page = Math.floor(start / PAGE_SIZE); page * PAGE_SIZE < Math.min(end, buffer.length); page++) {
      if (this.pagesRead.has(`${name} ${page}`)) continue;
      if (this.pagesRead.size === MOST_PAGES_READ) throw malformed('DWARF', 'one probe needs too much of it');
      this.inflated(name, page).copy(buffer, page * PAGE_SIZE);
      this.pagesRead.add(`${name} ${page}`);
    }
    return buffer;
  }

  private inflated(name: string, page: number): Buffer {
    const stored = this.readPage(name, page) ?? Buffer.alloc(0);
    this.budget.earn(stored.length);
    try {
      return inflateRawSync(stored, { maxOutputLength: PAGE_SIZE });
    } catch {
      throw malformed('DWARF', `a page of .debug_${name} is missing or damaged`);
    }
  }
}
