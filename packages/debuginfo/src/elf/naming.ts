// What only the naming of addresses needs, apart from `index.ts`, which every run loads.
export { FunctionExtents } from './extents.ts';
export { FunctionTable, type NamedCode } from './function-table.ts';
export { miniDebugInfo } from './mini-debug-info.ts';
