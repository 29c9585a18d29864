// Light enough for the client: the readers and decoders are loaded only when a kernel has to be described.
export { chooseTarget, type TargetChoice } from './choose.ts';
export { releasesUnder } from './locate.ts';
export { backedByStore, type StoredKernel, storedKernels } from './store.ts';
export { explainingFailures, identifyInput, withFiles } from './input.ts';
export { locateRelease } from './locate.ts';
export { findStored, removeStored, storeKernel } from './store.ts';
