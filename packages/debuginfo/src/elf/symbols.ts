import { Cursor } from '../bytes.ts';
import { nameReader } from './names.ts';

export interface ElfSymbol {
  /** Without any `@VERSION`. */
  name: string;
  address: bigint;
  size: number;
  /** An `indirect` function's address is that of the resolver which picks its code when the program is loaded. */
  kind: 'function' | 'indirect' | 'object' | 'threadLocal' | 'other';
  global: boolean;
  /** The index of the section that defines it; 0 if another file does. */
  section: number;
}

export const SYMBOL_SIZE = 24;

const KINDS: Record<number, ElfSymbol['kind']> = { 1: 'object', 2: 'function', 6: 'threadLocal', 10: 'indirect' };

/** Every entry of a symbol table, so that an index in the table is an index in the result. */
export function readSymbols(table: Uint8Array, names: Uint8Array): ElfSymbol[] {
  const cursor = new Cursor(table, 'ELF');
  const nameAt = nameReader(names);
  const symbols: ElfSymbol[] = [];
  while (!cursor.atEnd) {
    const name = nameAt(cursor.u32());
    const version = name.indexOf('@');
    const info = cursor.u8();
    cursor.skip(1);
    symbols.push({
      name: version > 0 ? name.slice(0, version) : name,
      kind: KINDS[info & 0xf] ?? 'other',
      global: info >> 4 !== 0,
      section: cursor.u16(),
      address: cursor.word(),
      size: cursor.u64(),
    });
  }
  return symbols;
}
