// Which function holds an address. A large program has a million symbols, so none becomes an object until it is found.
import { Cursor } from '../bytes.ts';
import { countUpTo } from '../search.ts';
import type { Elf } from './elf.ts';
import { type Section, SECTION_EXECUTABLE, SECTION_TYPE } from './headers.ts';
import { readStubs, type Stub } from './stubs.ts';
import { SYMBOL_SIZE } from './symbols.ts';

export interface NamedCode {
  /** As it is in the file, without any `@VERSION`. */
  name: string;
  start: number;
  size: number;
}

// Elf64_Sym: u32 name | u8 binding and type | u8 | u16 section | u64 address | u64 size
const CODE_TYPES = [0, 2, 10];
const MAPPING_SYMBOL = '$'.charCodeAt(0);
/** A label, or a function's second entry, can lie between an address and the start of the function that holds it. */
const MOST_NESTED = 32;

const wordAt = (bytes: Buffer, offset: number): number =>
  bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;

interface Candidate extends NamedCode {
  exported: boolean;
}

/** Of `__GI___libc_write`, `__write` and `write`, a programmer knows the last. */
function byFamiliarity(first: Candidate, second: Candidate): number {
  const underscores = ({ name }: Candidate): number => name.search(/[^_]|$/);
  return (
    second.start - first.start ||
    Number(second.exported) - Number(first.exported) ||
    underscores(first) - underscores(second) ||
    first.name.length - second.name.length
  );
}

class SortedSymbols {
  private readonly entries: Buffer;
  private readonly names: Buffer;
  private readonly sections: readonly Section[];
  /** The offsets of the entries for code, by address. */
  private readonly order: Uint32Array;
  /** In that order. */
  private readonly starts: Float64Array;
  private readonly sizes: Float64Array;

  constructor(elf: Elf, table: Section) {
    const entries = (this.entries = elf.contents(table));
    this.names = elf.linkedContents(table);
    this.sections = elf.sections();
    const starts = new Float64Array(Math.floor(entries.length / SYMBOL_SIZE));
    const kept: number[] = [];
    for (let index = 0; index < starts.length; index++) {
      if (!this.isCode(index * SYMBOL_SIZE)) continue;
      starts[index] = wordAt(entries, index * SYMBOL_SIZE + 8);
      kept.push(index);
    }
    kept.sort((first, second) => (starts[first] ?? 0) - (starts[second] ?? 0));
    this.order = new Uint32Array(kept.map((index) => index * SYMBOL_SIZE));
    this.starts = new Float64Array(kept.map((index) => starts[index] ?? 0));
    this.sizes = new Float64Array(kept.map((index) => wordAt(entries, index * SYMBOL_SIZE + 16)));
  }

  get bytes(): number {
    return this.entries.length + this.names.length + this.order.byteLength + 2 * this.starts.byteLength;
  }

  /** Those that hold the address. One with no size, as in assembly, runs to the next symbol or its section's end. */
  around(address: number): { sized: Candidate[]; unsized: Candidate[] } {
    const next = countUpTo(this.order.length, (index) => this.startOf(index) <= address);
    const [sized, unsized]: [Candidate[], Candidate[]] = [[], []];
    let nearestIsSized = false;
    const nearest = this.startOf(next - 1);
    for (let index = Math.max(next - MOST_NESTED, 0); index < next; index++) {
      const entry = this.order[index] ?? 0;
      const start = this.startOf(index);
      const size = this.sizes[index] ?? 0;
      if (address < start + size) sized.push(this.candidate(entry, start, size));
      if (start !== nearest) continue;
      nearestIsSized ||= size > 0;
      const section = this.sections[this.entries.readUInt16LE(entry + 6)] as Section;
      const end = Math.min(this.startOf(next), Number(section.address) + section.size);
      if (address < end) unsized.push(this.candidate(entry, start, end - start));
    }
    return { sized, unsized: nearestIsSized ? [] : unsized };
  }

  private isCode(entry: number): boolean {
    const { entries } = this;
    const flags = this.sections[entries.readUInt16LE(entry + 6)]?.flags ?? 0;
    const initial = this.names[entries.readUInt32LE(entry)];
    if (!(flags & SECTION_EXECUTABLE) || !initial || initial === MAPPING_SYMBOL) return false;
    return CODE_TYPES.includes(entries.readUInt8(entry + 4) & 0xf);
  }

  private candidate(entry: number, start: number, size: number): Candidate {
    const name = new Cursor(this.names, 'ELF', this.entries.readUInt32LE(entry)).string().replace(/(?!^)@.*/s, '');
    return { name, start, size, exported: this.entries.readUInt8(entry + 4) >> 4 !== 0 };
  }

  private startOf(index: number): number {
    return this.starts[index] ?? Infinity;
  }
}

/** It holds all that it needs, and reads no file after it is made. */
export class FunctionTable {
  private readonly tables: SortedSymbols[];
  private readonly stubs: Stub[];

  /** `companions` hold symbols that were stripped from `program`. */
  constructor(program: Elf, companions: Elf[] = []) {
    const isTable = ({ type }: Section): boolean =>
      type === SECTION_TYPE.symbols || type === SECTION_TYPE.dynamicSymbols;
    const tablesOf = (elf: Elf): Section[] => elf.sections().filter(isTable).slice(0, 2);
    this.tables = [program, ...companions].flatMap((elf) =>
      tablesOf(elf).map((table) => new SortedSymbols(elf, table)),
    );
    this.stubs = readStubs(program);
  }

  /** Roughly the memory that it takes. */
  get bytes(): number {
    return this.tables.reduce((sum, { bytes }) => sum + bytes, 100 * this.stubs.length);
  }

  /** A stub of the procedure linkage table is `NAME@plt`. */
  at(address: number): NamedCode | undefined {
    const stub = this.stubs.find(({ start, size }) => start <= address && address < start + size);
    const called = typeof stub?.callee === 'number' ? this.symbolAt(stub.callee)?.name : stub?.callee;
    return stub && called ? { name: `${called}@plt`, start: stub.start, size: stub.size } : this.symbolAt(address);
  }

  private symbolAt(address: number): NamedCode | undefined {
    const found = this.tables.map((table) => table.around(address));
    const sized = found.flatMap(({ sized }) => sized);
    const [best] = (sized.length > 0 ? sized : found.flatMap(({ unsized }) => unsized)).sort(byFamiliarity);
    return best && { name: best.name, start: best.start, size: best.size };
  }
}
