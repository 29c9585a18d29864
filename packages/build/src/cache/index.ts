export { BuildCache, isUnchanged, readOf, type CachedBuild, type TargetRead } from './build-cache.ts';
export { FileCache } from './file-cache.ts';
