// Which accumulators no other run can touch while one is adding to them.
import { HOOKS, type Handler } from '@tapline/module/ir';
import { item } from '../tree/walk.ts';
import type { Survey } from './lower/state.ts';
import type { Resources } from './resources.ts';

/** Whether the kernel keeps a handler from starting on a CPU where it has been interrupted or preempted. */
function neverOverlapsItself({ sites, selector }: Handler, { features }: Resources): boolean {
  const { overlap } = HOOKS[item(sites, 0).hook.kind];
  if (overlap === 'never') return true;
  // The guard is for each loaded program, and each attachment may have a copy of its own.
  const isAttachedOnce = selector !== undefined || sites.length === 1;
  return overlap === 'guarded' && isAttachedOnce && features.recursionGuards;
}

/** Each CPU has its own part of a banked global, so a rival could only be another run on the same CPU. */
export function uncontendedGlobals(handlers: { handler: Handler; uses: Survey }[], resources: Resources): Set<number> {
  const seen = new Set<number>();
  const uncontended = new Set<number>();
  for (const { handler, uses } of handlers) {
    for (const index of uses.globals) {
      const isAlone = !seen.has(index) && neverOverlapsItself(handler, resources);
      if (isAlone && resources.storage[index]?.kind === 'banked') uncontended.add(index);
      else uncontended.delete(index);
      seen.add(index);
    }
  }
  return uncontended;
}
