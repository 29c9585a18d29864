// Visiting an array's entries.
import type { Foreach, SortOrder } from '@tapline/module/ir';
import { compileLong } from './expressions.ts';
import { compilePattern, select } from './globals.ts';
import type { Execute, Machine } from './machine.ts';
import { compileBody } from './statements.ts';
import type { Statistic } from './statistic.ts';
import type { Entry, Value } from './store.ts';

export function compileForeach(machine: Machine, node: Foreach): Execute {
  const { keyLocals, valueLocal, sort, cost, at } = node;
  const store = machine.store(node.global);
  const filterOf = compilePattern(machine, node.pattern);
  const limitOf = node.limit && compileLong(machine, node.limit);
  const body = compileBody(machine, node.body);
  return (frame) => {
    const limit = limitOf ? Number(limitOf(frame)) : Infinity;
    const filter = filterOf(frame);
    if (limit < 1) return undefined;
    const entries = select(store, filter);
    for (const { keys, item } of (sort ? sorted(entries, sort) : entries).slice(0, limit)) {
      machine.spend(cost, at);
      keyLocals.forEach((local, index) => (frame[local] = keys[index] as Value));
      if (valueLocal !== undefined) frame[valueLocal] = item as Value;
      const leaving = body(frame);
      if (leaving !== undefined) return leaving;
    }
    return undefined;
  };
}

/** The sort is stable, so ties stay in the order of creation. */
function sorted(entries: Entry[], { by, descending }: SortOrder): Entry[] {
  const direction = descending ? -1 : 1;
  return entries
    .map((entry) => ({ entry, rank: rankOf(entry, by) }))
    .sort((first, second) => (first.rank === second.rank ? 0 : first.rank < second.rank ? -direction : direction))
    .map(({ entry }) => entry);
}

function rankOf({ keys, item }: Entry, by: SortOrder['by']): Value {
  if (typeof by === 'number') return keys[by] as Value;
  if (by === 'value') return typeof item === 'object' ? item.count : item;
  return (item as Statistic).extract(by);
}
