// A global that lives in the runtime's own memory.
import { type Global, wrap } from '@tapline/module/ir';
import { Statistic } from './statistic.ts';
import type { Entry, Item, Keys, Store, Value } from './store.ts';

/** Starts at the global's initial value. */
export function createMemoryStore(global: Global): Store {
  return global.keys.length === 0 ? new ScalarStore(global.initial) : new ArrayStore(global);
}

/** Adds what a bank collected to an entry, which may keep the statistic. Returns false when the array is full. */
export function accumulate(store: Store, keys: Keys, addition: bigint | Statistic): boolean {
  const item = store.get(keys);
  if (item === undefined) return store.set(keys, addition);
  if (addition instanceof Statistic) return store.set(keys, (item as Statistic).merge(addition));
  return store.set(keys, wrap((item as bigint) + addition));
}

class ScalarStore implements Store {
  constructor(private item: Item | undefined) {}

  get(): Item | undefined {
    return this.item;
  }

  set(_keys: Keys, item: Item): boolean {
    this.item = item;
    return true;
  }

  delete(): void {
    this.clear();
  }

  clear(): void {
    this.item = undefined;
  }

  entries(): Entry[] {
    return this.item === undefined ? [] : [{ keys: [], item: this.item }];
  }
}

type Identity = Value | number;

class ArrayStore implements Store {
  /** A Map keeps the order of creation. */
  private readonly byIdentity = new Map<Identity, Entry>();
  /** Kept while a full array keeps wrapping, since a new iterator would step over every hole left so far. */
  private oldestFirst: Iterator<Identity, undefined> | undefined;

  constructor(private readonly global: Global) {}

  get(keys: Keys): Item | undefined {
    return this.byIdentity.get(identityOf(keys))?.item;
  }

  set(keys: Keys, item: Item): boolean {
    const identity = identityOf(keys);
    const entry = this.byIdentity.get(identity);
    if (entry) {
      entry.item = item;
      return true;
    }
    if (this.byIdentity.size >= this.global.capacity) {
      const oldest = this.global.wraps ? (this.oldestFirst ??= this.byIdentity.keys()).next().value : undefined;
      if (oldest === undefined) return false;
      this.byIdentity.delete(oldest);
    }
    this.byIdentity.set(identity, { keys, item });
    return true;
  }

  delete(keys: Keys): void {
    this.byIdentity.delete(identityOf(keys));
    this.oldestFirst = undefined;
  }

  clear(): void {
    this.byIdentity.clear();
    this.oldestFirst = undefined;
  }

  entries(): Entry[] {
    return [...this.byIdentity.values()];
  }
}

/** No string holds a NUL, so joining on one is unambiguous. */
function identityOf(keys: Keys): Identity {
  if (keys.length > 1) return keys.join('\0');
  const key = keys[0] as Value;
  // A Map finds a number faster than a BigInt.
  return typeof key === 'bigint' && Number.isSafeInteger(Number(key)) ? Number(key) : key;
}
