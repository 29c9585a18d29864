export { BuildCache, isUnchanged, type CachedBuild, type TargetRead } from './build-cache.ts';
export { FileCache } from './file-cache.ts';
