// Replaces locals that are constants, and drops assignments that nothing reads.
import type { Expression, Statement } from '@tapline/module/ir';
import { readBeforeAssigned } from '../tree/assignment.ts';
import { isLiteral } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { type AnyRoutine, localsWritten, walk } from '../tree/walk.ts';

/** Gives nothing when there is nothing to change. */
export function simplifyLocals(routine: AnyRoutine): Statement[] | undefined {
  const read = new Set<number>();
  /** The value of a local's only assignment; null once it has any other. */
  const values = new Map<number, Expression | null>();
  for (let index = 0; index < (routine.parameterCount ?? 0); index++) values.set(index, null);
  const assigned = new Set<number>();
  walk(routine.body, (node) => {
    if (node.op === 'local') read.add(node.index);
    for (const index of localsWritten(node)) {
      const isPlain = node.op === 'assign' && !node.operator && !node.yieldsOld;
      if (isPlain) assigned.add(index);
      else read.add(index);
      values.set(index, isPlain && !values.has(index) ? node.value : null);
    }
  });

  const constants = new Map<number, Expression>();
  for (const [index, value] of values) if (value && isLiteral(value)) constants.set(index, value);
  if (constants.size > 0) for (const index of readBeforeAssigned(routine)) constants.delete(index);
  const isUnneeded = (index: number): boolean => constants.has(index) || !read.has(index);
  if (![...assigned].some(isUnneeded)) return undefined;

  return bottomUp({
    expression: (node) => {
      if (node.op === 'local') return constants.get(node.index) ?? node;
      return node.op === 'assign' && node.place.op === 'local' && isUnneeded(node.place.index) ? node.value : node;
    },
  }).statements(routine.body);
}
