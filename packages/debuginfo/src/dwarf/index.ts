export { Dwarf, type DwarfGlobal, type DwarfVariable } from './dwarf.ts';
export { isDropped } from './extent.ts';
export type { FunctionInstance, SourcePlace } from './functions.ts';
export type { LineRow } from './lines.ts';
export type { Storage, Term } from './terms.ts';
export { cutIntoPages, PagedSections } from './pages.ts';
export { SourceLines } from './source-lines.ts';
