// Keeps what a script deletes of its counters, so that one which prints and deletes still gives rising totals.
import type { Storage } from '@tapline/module/image';
import type { Global } from '@tapline/module/ir';
import {
  accumulate,
  createMemoryStore,
  Statistic,
  type Entry,
  type Item,
  type Keys,
  type Store,
} from '../interpreter/index.ts';

/** By a global's index. Plain data, so that a run can move to another process. */
export type SavedTotals = Map<number, Entry[]>;

/** Deleted keys are remembered up to this multiple of the array's capacity. */
const REMEMBERED_FILLINGS = 4;

/** After a handoff a statistic is plain data, and has to be rebuilt as an instance of its class. */
export function copyOf(global: Global, item: Item): Item {
  return typeof item === 'object' ? new Statistic(global).merge(item) : item;
}

export class Totals {
  /** For the script to use in place of those given. */
  readonly stores: Store[];
  private readonly counters = new Map<number, CounterStore>();
  private keeping = false;

  constructor(globals: Global[], stores: Store[], storage: Storage[] = []) {
    this.stores = stores.map((store, index) => {
      const [global, place] = [globals[index], storage[index]];
      // What a kernel handler deletes is gone before the runtime can see it.
      const kernelMayDelete = place && 'kernelOnlyAdds' in place && !place.kernelOnlyAdds;
      if (global?.metric !== 'counter' || kernelMayDelete) return store;
      const counter = new CounterStore(global, store);
      this.counters.set(index, counter);
      return counter;
    });
  }

  /** Nothing is kept until this is called, so a run that serves no metrics does not pay for them. */
  keep(saved?: SavedTotals): void {
    if (this.keeping) return;
    this.keeping = true;
    for (const [index, counter] of this.counters) counter.keep(saved?.get(index) ?? []);
  }

  save(): SavedTotals | undefined {
    if (!this.keeping) return undefined;
    return new Map([...this.counters].map(([index, { deleted }]) => [index, deleted?.entries() ?? []]));
  }

  /** A copy of a counter's entries, with all that was deleted added in. Nothing for any other global. */
  of(index: number): Entry[] | undefined {
    return this.counters.get(index)?.totals();
  }
}

class CounterStore implements Store {
  deleted: Store | undefined;

  constructor(
    private readonly global: Global,
    private readonly current: Store,
  ) {}

  keep(earlier: Entry[]): void {
    const capacity = REMEMBERED_FILLINGS * this.global.capacity;
    this.deleted = createMemoryStore({ ...this.global, initial: undefined, capacity, wraps: true });
    for (const { keys, item } of earlier) this.addDeleted(keys, item);
  }

  totals(): Entry[] {
    const sum = createMemoryStore({ ...this.global, initial: undefined, capacity: Infinity });
    for (const { keys, item } of [...(this.deleted?.entries() ?? []), ...this.current.entries()]) {
      this.add(sum, keys, item);
    }
    return sum.entries();
  }

  get(keys: Keys): Item | undefined {
    return this.current.get(keys);
  }

  set(keys: Keys, item: Item): boolean {
    if (this.deleted && item === 0n) this.addDeleted(keys, this.current.get(keys));
    return this.current.set(keys, item);
  }

  delete(keys: Keys): void {
    if (this.deleted) this.addDeleted(keys, this.current.get(keys));
    this.current.delete(keys);
  }

  clear(): void {
    if (this.deleted) for (const { keys, item } of this.current.entries()) this.addDeleted(keys, item);
    this.current.clear();
  }

  entries(): Entry[] {
    return this.current.entries();
  }

  /** Adds a deleted entry to the totals, and moves it to the end, so that the least recently used is evicted first. */
  private addDeleted(keys: Keys, item: Item | undefined): void {
    const { deleted } = this;
    if (!deleted || item === undefined) return;
    const earlier = deleted.get(keys);
    if (earlier !== undefined) {
      deleted.delete(keys);
      deleted.set(keys, earlier);
    }
    this.add(deleted, keys, item);
  }

  private add(store: Store, keys: Keys, item: Item): void {
    const amount = copyOf(this.global, item);
    if (typeof amount !== 'string') accumulate(store, keys, amount);
  }
}
