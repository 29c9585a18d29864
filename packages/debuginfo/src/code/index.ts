export { Callers } from './callers.ts';
export type { Flow } from './flow.ts';
export type { Condition, Indirection, Instruction } from './instruction.ts';
export { type FrameRule, MachineCode } from './machine-code.ts';
export type { Extent, Region } from './regions.ts';
