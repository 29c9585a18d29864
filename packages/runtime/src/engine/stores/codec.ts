// A global's keys and values, as the kernel lays them out.
import type { Global, ValueType } from '@tapline/module/ir';
import { Statistic, type Item, type Keys, type Value } from '../interpreter/index.ts';

function readValue(type: ValueType, bytes: Buffer): Value {
  if (type === 'long') return bytes.readBigInt64LE();
  const end = bytes.indexOf(0);
  return bytes.toString('latin1', 0, end < 0 ? bytes.length : end);
}

export function readItem(global: Global, bytes: Buffer): Item {
  return global.type === 'statistic' ? Statistic.read(global, bytes, 0) : readValue(global.type, bytes);
}

/** A string is cut to leave room for its NUL. */
export function itemBytes(item: Item | undefined, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  if (typeof item === 'bigint') bytes.writeBigInt64LE(item);
  else if (typeof item === 'string') bytes.write(item, 0, size - 1, 'latin1');
  else item?.write(bytes, 0);
  return bytes;
}

export function readKeys(global: Global, sizes: number[], bytes: Buffer): Keys {
  let offset = 0;
  return global.keys.map((type, index) => readValue(type, bytes.subarray(offset, (offset += sizes[index] ?? 0))));
}

export function keyBytes(keys: Keys, sizes: number[]): Buffer {
  return Buffer.concat(sizes.map((size, index) => itemBytes(keys[index], size)));
}

/** A key's room may be less than MAXSTRINGLEN, when no longer string is ever stored. A longer one is then absent. */
export function keysFit(keys: Keys, sizes: number[]): boolean {
  return keys.every((key, index) => typeof key === 'bigint' || key.length < (sizes[index] ?? 0));
}

export function byOrder(first: { order: bigint }, second: { order: bigint }): number {
  return first.order < second.order ? -1 : Number(first.order > second.order);
}
