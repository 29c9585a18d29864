// Where a global's values are kept.
import type { Losses } from '../losses.ts';
import type { Statistic } from './statistic.ts';

/** A long, or a byte string. */
export type Value = bigint | string;

export type Item = Value | Statistic;

/** Empty for a scalar, which is an array of at most one entry. */
export type Keys = readonly Value[];

export interface Entry {
  keys: Keys;
  item: Item;
}

export interface Store {
  readonly losses?: Losses;
  /** Nothing stands for 0, "" or no samples. The interpreter calls `set` after changing a statistic that it got. */
  get(keys: Keys): Item | undefined;
  /** Returns false when the array is full. The store may keep `keys`. */
  set(keys: Keys, item: Item): boolean;
  /** Only called on an array. */
  delete(keys: Keys): void;
  /** Empties an array. A scalar goes back to 0, "" or no samples. */
  clear(): void;
  /** A new list of an array's entries, oldest first. */
  entries(): Entry[];
}
