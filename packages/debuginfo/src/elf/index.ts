export {
  buildIdPath,
  type ElfFile,
  DEBUG_ROOT,
  findDebugFile,
  findLibraries,
  findLibrary,
  findSharedDebugFile,
  hasDwarf,
  type ReadElf,
  sharedBuildId,
} from './companions.ts';
export { Elf } from './elf.ts';
export { isElf, SEGMENT_TYPE, type Section, type Segment } from './headers.ts';
export { importedNames, type LinkageStub, readLinkageStubs } from './linkage.ts';
export { type Marker, type MarkerArgument, readMarkers } from './markers.ts';
export { buildIdAmong, type Note, readNotes } from './notes.ts';
export type { ByteSource } from './source.ts';
export type { ElfSymbol } from './symbols.ts';
