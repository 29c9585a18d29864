export { ARCHITECTURE_NAMES, architectureInRelease, architectureNamed } from './architecture.ts';
export { type BinarySearch, findBinary } from './binaries.ts';
export { functionListFile, linesOf, listFile, targetFile } from './files.ts';
export { fileIdentity, processFileAt } from './process-files.ts';
export { resolveInRoot } from './roots.ts';
export {
  answerName,
  encodeTarget,
  isRelease,
  isSavedTarget,
  openSavedTarget,
  type SavedTarget,
  type TargetDescription,
} from './saved.ts';
