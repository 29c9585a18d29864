export { findRule, type UnwindTable } from './rows.ts';
export { buildUnwindTable } from './table.ts';
