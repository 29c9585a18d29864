// Routines are the functions that emitted code calls for work with a loop or many branches in it. Each is a global
// function, so the verifier checks it once however often it is called.
import { Builder } from '../bpf/builder.ts';
import type { VirtualFunction } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { STACK_ROUTINES } from '../stacks/routines.ts';
import { NUMBER_ROUTINES } from './numbers.ts';
import { OUTPUT_ROUTINES } from './output.ts';
import { PID_ROUTINES } from './pids.ts';
import { findScratch, type Routine } from './routine.ts';
import { STRING_ROUTINES } from './strings.ts';
import { TEXT_ROUTINES } from './text.ts';

const ROUTINES = {
  ...STRING_ROUTINES,
  ...TEXT_ROUTINES,
  ...NUMBER_ROUTINES,
  ...OUTPUT_ROUTINES,
  ...PID_ROUTINES,
  ...STACK_ROUTINES,
};

export type RoutineName = keyof typeof ROUTINES;

export function buildRoutine(name: string, resources: Resources): VirtualFunction {
  const routine: Routine = ROUTINES[name as RoutineName];
  const hidden = routine.withoutScratch ? 0 : 1;
  const b = new Builder(name, 'global', hidden + routine.parameters);
  if (hidden) findScratch(b, resources, b.parameter(0), () => b.exit(0));
  routine.write(b, resources, ...b.parameters.slice(hidden));
  b.exit(0);
  return b.finish();
}
