import type { Architecture } from '@tapline/module';
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import {
  type ElfHeader,
  readHeader,
  readSections,
  readSegments,
  type Section,
  SECTION_TYPE,
  type Segment,
  SEGMENT_TYPE,
} from './headers.ts';
import { buildIdAmong, type Note, readNotes } from './notes.ts';
import { asSource, type ByteSource, readExactly } from './source.ts';
import { type ElfSymbol, readSymbols } from './symbols.ts';

const DYNAMIC_NEEDED = 1;
const DYNAMIC_RPATH = 15;
const DYNAMIC_RUNPATH = 29;

/** A 64-bit little-endian ELF file. Addresses are those that it was linked for. Each table is read on first use. */
export class Elf {
  readonly kind: ElfHeader['kind'];
  readonly architecture: Architecture | undefined;
  readonly sections: () => readonly Section[];
  readonly segments: () => readonly Segment[];
  private readonly symbolTables = new Map<Section, ElfSymbol[]>();

  private readonly source: ByteSource;

  constructor(bytes: Uint8Array | ByteSource) {
    const source = (this.source = asSource(bytes));
    const header = readHeader(source);
    this.kind = header.kind;
    this.architecture = header.architecture;
    this.sections = lazy(() => readSections(source, header));
    this.segments = lazy(() => readSegments(source, header));
  }

  section(name: string): Section | undefined {
    return this.sections().find((section) => section.name === name);
  }

  /** A section's bytes as they are stored, compressed or not. Empty if it takes no room in the file. */
  contents(section: Section): Buffer {
    return section.type === SECTION_TYPE.noBits ? Buffer.alloc(0) : this.slice(section.offset, section.size);
  }

  /** Every entry of one symbol table. */
  symbolTable(table: Section): readonly ElfSymbol[] {
    const symbols = this.symbolTables.get(table) ?? readSymbols(this.contents(table), this.linkedContents(table));
    this.symbolTables.set(table, symbols);
    return symbols;
  }

  /** What the file defines, from its full and its dynamic symbol table, each once. */
  readonly symbols = lazy((): readonly ElfSymbol[] => {
    const seen = new Set<string>();
    return [SECTION_TYPE.symbols, SECTION_TYPE.dynamicSymbols]
      .flatMap((type) => this.sections().find((section) => section.type === type) ?? [])
      .flatMap((table) => this.symbolTable(table))
      .filter(({ name, section, address }) => {
        const key = `${address} ${name}`;
        return name !== '' && section !== 0 && !seen.has(key) && seen.add(key);
      });
  });

  /** Where in the file the byte at an address is; undefined if it is not loaded from the file. */
  fileOffset(address: bigint): number | undefined {
    const segment = this.segments().find(
      ({ type, address: start, fileSize }) =>
        type === SEGMENT_TYPE.load && address >= start && address - start < fileSize,
    );
    return segment && segment.offset + Number(address - segment.address);
  }

  readonly notes = lazy((): readonly Note[] => {
    const sections = this.sections().filter(({ type }) => type === SECTION_TYPE.note);
    if (sections.length > 0) return sections.flatMap((section) => readNotes(this.contents(section), section.alignment));
    return this.segments()
      .filter(({ type }) => type === SEGMENT_TYPE.note)
      .flatMap(({ offset, fileSize, alignment }) => readNotes(this.slice(offset, fileSize), alignment));
  });

  /** In hexadecimal. */
  buildId(): string | undefined {
    return buildIdAmong(this.notes());
  }

  /** The shared libraries that the file names, and the folders that it says to look for them in. */
  dependencies(): { libraries: string[]; searchPath: string[] } {
    const libraries: string[] = [];
    const searchPath: string[] = [];
    const dynamic = this.sections().find(({ type }) => type === SECTION_TYPE.dynamic);
    for (
      const cursor = new Cursor(dynamic ? this.contents(dynamic) : Buffer.alloc(0), 'ELF');
      dynamic && !cursor.atEnd;
    ) {
      const [tag, value] = [cursor.u64(), cursor.u64()];
      const text = (): string => new Cursor(this.linkedContents(dynamic), 'ELF', value).string();
      if (tag === 0) break;
      if (tag === DYNAMIC_NEEDED) libraries.push(text());
      if (tag === DYNAMIC_RPATH || tag === DYNAMIC_RUNPATH) searchPath.push(...text().split(':'));
    }
    return { libraries, searchPath };
  }

  /** The contents of the section that one names as its own, such as a symbol table's strings. */
  linkedContents(section: Section): Buffer {
    const linked = this.sections()[section.link];
    if (!linked) throw malformed('ELF', `section ${section.name} has no strings`);
    return this.contents(linked);
  }

  slice(offset: number, size: number): Buffer {
    return readExactly(this.source, offset, size);
  }
}
