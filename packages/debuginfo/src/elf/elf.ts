import type { Architecture } from '@tapline/module';
import { malformed } from '../errors.ts';
import { lazy } from '../lazy.ts';
import { type Dependencies, readDependencies } from './dependencies.ts';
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

  /** One at a time, since some files have millions. */
  *notes(): Generator<Note> {
    const sections = this.sections().filter(({ type }) => type === SECTION_TYPE.note);
    const segments = (): Segment[] => this.segments().filter(({ type }) => type === SEGMENT_TYPE.note);
    const places =
      sections.length > 0 ? sections : segments().map((segment) => ({ ...segment, size: segment.fileSize }));
    let unread = this.source.size;
    for (const { offset, size, alignment } of places) {
      const bytes = this.slice(offset, size);
      if ((unread -= size) < 0) throw malformed('ELF', 'its notes overlap');
      yield* readNotes(bytes, alignment);
    }
  }

  /** In hexadecimal. */
  readonly buildId = lazy(() => buildIdAmong(this.notes()));

  /** The shared libraries that the file names, and the folders that it says to look for them in. */
  readonly dependencies = lazy((): Dependencies => {
    const dynamic = this.sections().find(({ type }) => type === SECTION_TYPE.dynamic);
    return dynamic
      ? readDependencies(this.contents(dynamic), this.linkedContents(dynamic))
      : { libraries: [], searchPath: [], isRpath: true };
  });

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
