// The cases of a `switch` that were once routines have locals and labels of their own, which makes like code differ.
import type { Routine, Statement, SwitchCase } from '@tapline/module/ir';
import { readBeforeAssigned } from '../../tree/assignment.ts';
import { local } from '../../tree/nodes.ts';
import { bottomUp, mapExpression, mapStatement, type Rewriter } from '../../tree/rewrite.ts';
import { item, localsNamed, walk } from '../../tree/walk.ts';

/** Numbers the blocks in order, from `first`. Merging can put copies of one block in several branches. */
export function withDistinctLabels(body: Statement[], first = 0): Statement[] {
  const labels = new Map<number, number>();
  let next = first;
  const to: Rewriter = {
    expression: (node) => mapExpression(node, to),
    statements: (list) =>
      list.map((node) => {
        if (node.op === 'block') labels.set(node.label, next++);
        return mapStatement('label' in node ? { ...node, label: labels.get(node.label) ?? node.label } : node, to);
      }),
  };
  return to.statements(body);
}

function usesOfLocals(body: Statement[]): Map<number, number> {
  const uses = new Map<number, number>();
  walk(body, (node) => localsNamed(node).forEach((index) => uses.set(index, (uses.get(index) ?? 0) + 1)));
  return uses;
}

/** Gives the cases, which are in `routine`, the same labels, and the same locals for what only one of them uses. */
export function withCommonNames(cases: SwitchCase[], routine: Routine): SwitchCase[] {
  const allUses = usesOfLocals(routine.body);
  let firstLabel = 0;
  walk(routine.body, (node) => 'label' in node && (firstLabel = Math.max(firstLabel, node.label + 1)));
  /** By type, the locals that stand for each case's first, second and so on. */
  const common = { long: Array<number>(), string: Array<number>() };

  return cases.map(({ values, body }) => {
    // The `switch` may run again, and such a local would then have its value from the time before.
    const carried = readBeforeAssigned({ locals: routine.locals, body });
    const taken = { long: 0, string: 0 };
    const renamed = new Map<number, number>();
    for (const [index, uses] of usesOfLocals(body)) {
      const { type } = item(routine.locals, index);
      if (uses === allUses.get(index) && !carried.has(index))
        renamed.set(index, (common[type][taken[type]++] ??= index));
    }
    const rename = (index: number): number => renamed.get(index) ?? index;
    const to = bottomUp({
      local: rename,
      expression: (node) => (node.op === 'local' ? local(rename(node.index)) : node),
    });
    return { values, body: withDistinctLabels(to.statements(body), firstLabel) };
  });
}
