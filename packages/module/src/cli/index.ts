export { messagePalette, paint, parsePalette, type Palette } from './colours.ts';
export type { Command, Option } from './command.ts';
export { allOptions, helpText, optionLabel, VERSION } from './help.ts';
export { parseCommandLine, usageError } from './parse.ts';
export { describeFailure, refuseDebugger, runCommand } from './run.ts';
export { assignmentValue, integerValue } from './values.ts';
export { renderTable } from './table.ts';
