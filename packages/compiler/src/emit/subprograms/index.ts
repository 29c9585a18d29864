// Subprograms are the functions that emitted code calls for work with a loop or many branches in it. Each is a global
// function, so the verifier checks it once however often it is called.
import { Builder } from '../bpf/builder.ts';
import type { VirtualFunction } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { STACK_SUBPROGRAMS } from '../stacks/subprograms.ts';
import { NUMBER_SUBPROGRAMS } from './numbers.ts';
import { OUTPUT_SUBPROGRAMS } from './output.ts';
import { PID_SUBPROGRAMS } from './pids.ts';
import { STRING_SUBPROGRAMS } from './strings.ts';
import { findScratch, type Subprogram } from './subprogram.ts';
import { TEXT_SUBPROGRAMS } from './text.ts';

const SUBPROGRAMS = {
  ...STRING_SUBPROGRAMS,
  ...TEXT_SUBPROGRAMS,
  ...NUMBER_SUBPROGRAMS,
  ...OUTPUT_SUBPROGRAMS,
  ...PID_SUBPROGRAMS,
  ...STACK_SUBPROGRAMS,
};

export type SubprogramName = keyof typeof SUBPROGRAMS;

export function buildSubprogram(name: string, resources: Resources): VirtualFunction {
  const subprogram: Subprogram = SUBPROGRAMS[name as SubprogramName];
  const hidden = subprogram.withoutScratch ? 0 : 1;
  const b = new Builder(name, 'global', hidden + subprogram.parameters);
  if (hidden) findScratch(b, resources, b.parameter(0), () => b.exit(0));
  subprogram.write(b, resources, ...b.parameters.slice(hidden));
  b.exit(0);
  return b.finish();
}
