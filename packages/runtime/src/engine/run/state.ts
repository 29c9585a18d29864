// A live run as plain data, from which another process can carry it on.
import type { Namespaces } from '../../kernel/host/owner.ts';
import type { Entry } from '../interpreter/index.ts';
import type { Losses } from '../losses.ts';
import { copyOf, type SavedTotals } from '../metrics/totals.ts';
import type { KernelDescriptors } from './kernel-objects.ts';
import type { Tally } from './outcome.ts';
import type { HandlerActivity, Script } from './script.ts';
import type { Timer } from './timers.ts';

export interface RunState {
  tally: Tally;
  namespaces: Namespaces;
  timers: Timer[];
  deadline: number;
  activity: HandlerActivity[];
  /** By index, the globals that live in the process. The others stay in the kernel. */
  globals: Map<number, Entry[]>;
  totals?: SavedTotals;
  losses?: Losses;
  descriptors?: KernelDescriptors;
}

export function saveGlobals({ stores, kernel }: Script): RunState['globals'] {
  const inKernel = (index: number): boolean =>
    ['cell', 'shared'].includes(kernel?.objects.image.storage[index]?.kind ?? 'runtime');
  return new Map(stores.flatMap((store, index) => (inKernel(index) ? [] : [[index, store.entries()] as const])));
}

export function restoreGlobals({ stores, program }: Script, saved: RunState['globals']): void {
  for (const [index, entries] of saved) {
    const [store, global] = [stores[index], program.globals[index]];
    if (!store || !global) continue;
    store.clear();
    for (const { keys, item } of entries) store.set(keys, copyOf(global, item));
  }
}
