export { ARCHITECTURE_NAMES, architectureInRelease, architectureNamed } from './architecture.ts';
export { type BinarySearch, findBinary, resolveInRoot } from './binaries.ts';
export { linesOf, listFile, targetFile } from './files.ts';
export {
  answerName,
  encodeTarget,
  isRelease,
  isSavedTarget,
  openSavedTarget,
  type SavedTarget,
  type TargetDescription,
} from './saved.ts';
