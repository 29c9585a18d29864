// Light enough for the client: the readers and decoders are loaded only when a kernel has to be described.
export { chooseTarget, type TargetChoice } from './choose.ts';
export { releasesUnder } from './locate.ts';
export { backedByStore, type StoredKernel, storedKernels } from './store.ts';
