export { argumentBytes } from './argument-bytes.ts';
export { isSha256, sha256 } from './digest.ts';
export { attempt, isOutOfFiles, isStackOverflow, TaplineError, withTrueCause } from './errors.ts';
export { isObject, isStringList, type JsonObject, jsonText, parseObject } from './json.ts';
export { closestName } from './spelling.ts';
export { mostUnpacked, readAtMost, readStart } from './state/bounded.ts';
export { draftIn, isDraft, removeAbandonedDrafts } from './state/drafts.ts';
export {
  cannotWrite,
  errorCode,
  errorReason,
  isDiskFull,
  makeFolder,
  makeScratchFolder,
  withOpen,
  writeAtomically,
} from './state/files.ts';
export { namesIn, stateFolders, type StateFolders } from './state/folders.ts';
export { checkGuardedFolder, readGuardedFile } from './state/guarded.ts';
export { saveFile } from './state/save.ts';
export { type Address, asByteString, counted, printable, showAddress } from './text.ts';
