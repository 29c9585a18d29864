import { Cursor } from '../bytes.ts';
import type { Elf } from './elf.ts';
import { type Section, SECTION_TYPE } from './headers.ts';

/** A place in a section of a relocatable file that is to point at `value`, counted from the start of `section`. */
export interface Relocation {
  offset: number;
  type: number;
  section: number;
  value: bigint;
}

export function relocationsOf(elf: Elf, section: Section): Relocation[] {
  const index = elf.sections().indexOf(section);
  const table = elf.sections().find(({ type, info }) => type === SECTION_TYPE.relocations && info === index);
  const symbolTable = table && elf.sections()[table.link];
  if (!table || !symbolTable) return [];
  const symbols = elf.symbolTable(symbolTable);
  const relocations: Relocation[] = [];
  for (const cursor = new Cursor(elf.contents(table), 'ELF'); !cursor.atEnd;) {
    const [offset, type, symbol] = [cursor.u64(), cursor.u32(), symbols[cursor.u32()]];
    const value = BigInt.asUintN(64, (symbol?.address ?? 0n) + cursor.word());
    relocations.push({ offset, type, section: symbol?.section ?? 0, value });
  }
  return relocations;
}
