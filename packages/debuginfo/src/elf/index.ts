export { Elf } from './elf.ts';
export { isElf, type Section, type Segment } from './headers.ts';
export type { Note } from './notes.ts';
export type { ElfSymbol } from './symbols.ts';
