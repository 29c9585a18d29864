export type { ModuleContents, ModuleDescription, Privilege, TargetRequirements } from './contents.ts';
export { isStackOverflow, TaplineError, withTrueCause } from './errors.ts';
export type { Architecture, Target, TargetFile, TargetQuery } from './target.ts';
export { closestName } from './spelling.ts';
export { packModule } from './archive/pack.ts';
export { readModuleFile } from './archive/read.ts';
export { damagedModule } from './archive/refusal.ts';
export { checkBinary, kernelModuleMissing, type Host } from './archive/requirements.ts';
export { checkModuleSize, MAX_MODULE_BYTES } from './archive/size.ts';
export { peekModule, verifyModule, type VerifiedModule } from './archive/verify.ts';
export { showAddress, type Address } from './address.ts';
export { argumentBytes } from './argument-bytes.ts';
export { attempt } from './attempt.ts';
export { counted } from './counted.ts';
export { sha256 } from './digest.ts';
export { isObject, jsonText, parseObject, type JsonObject } from './json.ts';
export { readKernelSymbolList } from './kernel-symbol-list.ts';
export { printable } from './printable.ts';
export { isPrivilege, PRIVILEGES } from './privilege.ts';
export { readAtMost, readStart } from './state/bounded.ts';
export { draftIn, isDraft, removeAbandonedDrafts } from './state/drafts.ts';
export {
  cannotWrite,
  errorCode,
  errorReason,
  isDiskFull,
  makeFolder,
  makeScratchFolder,
  writeAtomically,
  withOpen,
} from './state/files.ts';
export { stateFolders } from './state/folders.ts';
export { checkGuardedFolder, readGuardedFile } from './state/guarded.ts';
export { saveFile } from './state/save.ts';
export { parseFingerprint, showFingerprint, signerOf, type Signer } from './trust/keys.ts';
export { isStrongKey, STRONG_KEYS } from './trust/keys.ts';
export { ownSigner, temporarySigner } from './trust/own-key.ts';
export { TrustStore, type KeyHolder, type Purpose, type Scope } from './trust/store.ts';
export { hostTrust, Trust, userTrust, type Standing } from './trust/trust.ts';
export { mostUnpacked } from './unpacking.ts';
