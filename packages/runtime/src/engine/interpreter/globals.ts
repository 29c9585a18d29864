// Reading, writing, searching and deleting globals.
import { arrayFullText, type Global, type GlobalReference, type KeyPattern, type Position } from '@tapline/module/ir';
import { compileExpression, compileList } from './expressions.ts';
import { type Evaluate, type Machine, zeroOf } from './machine.ts';
import { ScriptError } from './script-error.ts';
import type { Entry, Item, Keys, Store, Value } from './store.ts';

/** A pattern once evaluated. */
export type KeyFilter = readonly (Value | null)[];

const NO_KEYS: Keys = [];

export function compileKeys(machine: Machine, reference: GlobalReference): Evaluate<Keys> {
  return reference.keys.length === 0 ? () => NO_KEYS : compileList(machine, reference.keys);
}

export function compileRead(machine: Machine, reference: GlobalReference): Evaluate {
  const [store, keys] = [machine.store(reference.index), compileKeys(machine, reference)];
  const zero = zeroOf(machine.global(reference.index).type);
  return (frame) => (store.get(keys(frame)) as Value | undefined) ?? zero;
}

export function storeItem(global: Global, store: Store, keys: Keys, item: Item, at: Position | undefined): void {
  if (!store.set(keys, item)) throw new ScriptError(arrayFullText(global), at);
}

export function compilePattern(machine: Machine, pattern: KeyPattern): Evaluate<KeyFilter> {
  const keys = pattern.map((key) => key && compileExpression(machine, key));
  return (frame) => keys.map((key) => key && key(frame));
}

export function compileSelection(machine: Machine, global: number, pattern: KeyPattern): Evaluate<Entry[]> {
  const [store, filter] = [machine.store(global), compilePattern(machine, pattern)];
  return (frame) => select(store, filter(frame));
}

/** The entries that match, oldest first. */
export function select(store: Store, filter: KeyFilter): Entry[] {
  if (filter.length > 0 && isExact(filter)) {
    const item = store.get(filter);
    return item === undefined ? [] : [{ keys: filter, item }];
  }
  return store.entries().filter(({ keys }) => filter.every((key, index) => key === null || key === keys[index]));
}

export function compileDelete(machine: Machine, global: number, pattern: KeyPattern): Evaluate<void> {
  const store = machine.store(global);
  if (pattern.every((key) => key === null)) return () => store.clear();
  const selection = compileSelection(machine, global, pattern);
  return (frame) => selection(frame).forEach(({ keys }) => store.delete(keys));
}

function isExact(filter: KeyFilter): filter is Keys {
  return !filter.includes(null);
}
