export type { ModuleContents, ModuleDescription, Privilege, TargetRequirements } from './contents.ts';
export { TaplineError } from './errors.ts';
export type { Architecture, Target, TargetFile, TargetQuery } from './target.ts';
export { closestName } from './spelling.ts';
