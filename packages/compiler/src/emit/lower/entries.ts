// Finding and creating the memory that holds a global's value.
import { CONTROL, ENTRY } from '@tapline/module/image';
import { arrayFullText, type KeyPattern, type Position, type ValueType } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import type { Input } from '../bpf/builder.ts';
import { after, Label, type Address, type Operand, type Register, type Source } from '../bpf/operations.ts';
import { inControl } from '../resources.ts';
import { raise } from './failures.ts';
import { lowerLong } from './longs.ts';
import type { Lowering } from './lowering.ts';
import { dropOldest } from './order.ts';
import { lowerStringInto } from './strings.ts';

const ONLY_IF_NEW = 1;
const E2BIG = 7;

export interface KeyField {
  type: ValueType;
  offset: number;
  size: number;
}

export interface Key {
  global: number;
  address: Address;
  size: number;
  /** Those that the pattern gave. */
  fields: KeyField[];
}

export function keyFields(cx: Lowering, global: number): KeyField[] {
  let end = 0;
  return cx.plan.sizes.ofKeys(global).map((size, index) => {
    end += size;
    return { type: item(cx.global(global).keys, index), offset: end - size, size };
  });
}

export function lowerKey(cx: Lowering, global: number, pattern: KeyPattern): Key {
  const all = keyFields(cx, global);
  const size = all.reduce((sum, field) => sum + field.size, 0);
  const address = cx.frame.allocate(size);
  const fields = all.filter((field, index) => {
    const node = pattern[index];
    if (!node) return false;
    if (field.type === 'long') cx.b.store(after(address, field.offset), lowerLong(cx, node));
    else lowerStringInto(cx, node, { address: after(address, field.offset), size: field.size });
    return true;
  });
  return { global, address, size, fields };
}

export function mapOf(cx: Lowering, global: number): Source {
  const storage = item(cx.resources.storage, global);
  if (storage.kind === 'shared') return { map: storage.map };
  if (storage.kind !== 'banked') throw new Error(`${cx.global(global).name} is not in a map`);
  const map = cx.b.copy({ map: storage.maps[0] });
  cx.b.when([cx.read(cx.state.bank), '!=', 0], () => cx.b.set(map, { map: storage.maps[1] }));
  return map;
}

/** Each bank has a call of its own, since the kernel inlines a look-up only where it is always in the same map. */
function lookUp(cx: Lowering, global: number, key: Address): Register {
  const { b } = cx;
  const storage = item(cx.resources.storage, global);
  if (storage.kind !== 'banked') return b.helper('map_lookup_elem', mapOf(cx, global), key);
  const entry = b.register();
  const lookIn = (map: number) => (): void => void b.set(entry, b.helper('map_lookup_elem', { map }, key));
  b.when([cx.read(cx.state.bank), '==', 0], lookIn(storage.maps[0]), lookIn(storage.maps[1]));
  return entry;
}

/** Gives the address of the value, or goes to `missing`. */
export function findValue(cx: Lowering, key: Key, missing: Label): Address {
  const storage = item(cx.resources.storage, key.global);
  if (storage.kind === 'cell') return inControl(storage.offset);
  const isScalar = key.size === 0;
  const index = isScalar ? cx.frame.allocate(8) : key.address;
  if (isScalar) cx.b.store(index, 0);
  const entry = lookUp(cx, key.global, index);
  cx.b.jumpIf(entry, '==', 0, missing);
  return { base: entry, offset: isScalar ? 0 : ENTRY.value };
}

/** Runs `change` on the value, which is first created as zeros if it is missing. */
export function changeValue(cx: Lowering, key: Key, at: Position | undefined, change: (value: Address) => void): void {
  const { b } = cx;
  const done = new Label();
  if (key.size === 0) {
    change(findValue(cx, key, done));
  } else {
    const entry = lookUp(cx, key.global, key.address);
    b.when([entry, '==', 0], () => b.set(entry, createEntry(cx, key, at, done)));
    change({ base: entry, offset: ENTRY.value });
  }
  b.mark(done);
}

/** Gives 0, or the error number. Older kernels leave the upper half of the helper's result undefined. */
const insertEntry = ({ b }: Lowering, map: Source, key: Key, entry: Address): Register =>
  b.int32(b.helper('map_update_elem', map, key.address, entry, ONLY_IF_NEW));

/** Numbering entries takes a word that all CPUs share, so it is done only where a script can tell their order. */
function keepsOrder(cx: Lowering, global: number): boolean {
  const { kernel, runtime } = cx.plan.usage;
  return !!(cx.global(global).wraps || kernel.get(global)?.iterates || runtime.get(global)?.iterates);
}

const nextOrder = (cx: Lowering): Register => cx.b.alu(addTo(cx, inControl(CONTROL.order), 1n), '+', 1);

/**
 * Goes to `done` if one call makes the entry with its value. That is tried first in an array that handlers also delete
 * from, as with start times, where the key is nearly always new.
 */
export function tryCreating(cx: Lowering, key: Key, value: Operand, done: Label): void {
  if (key.size === 0 || !cx.plan.usage.kernel.get(key.global)?.deletes) return;
  const entry = cx.frame.allocate(ENTRY.value + 8);
  cx.b.store(after(entry, ENTRY.value), value);
  cx.b.store(after(entry, ENTRY.order), keepsOrder(cx, key.global) ? nextOrder(cx) : 0);
  cx.b.jumpIf(insertEntry(cx, mapOf(cx, key.global), key, entry), '==', 0, done);
}

function createEntry(cx: Lowering, key: Key, at: Position | undefined, lost: Label): Register {
  const { b, resources } = cx;
  const map = mapOf(cx, key.global);
  const array = cx.global(key.global);
  const storage = item(resources.storage, key.global);
  const zeros = resources.constants.zeros('valueSize' in storage ? storage.valueSize : 0);
  const insert = (): Register => insertEntry(cx, map, key, zeros);
  const error = insert();
  b.when([error, '==', -E2BIG], () => {
    if (!array.wraps) return raise(cx, arrayFullText(array), at);
    dropOldest(cx, key);
    b.set(error, insert());
  });
  const entry = b.helper('map_lookup_elem', map, key.address);
  // Only if another CPU deleted it at once, or this run interrupted one that holds the map's lock.
  b.when([entry, '==', 0], () => {
    b.atomicAdd(inControl(CONTROL.skipped), 1);
    b.jump(lost);
  });
  if (keepsOrder(cx, key.global)) {
    b.when([error, '==', 0], () => b.store({ base: entry, offset: ENTRY.order }, nextOrder(cx)));
  }
  return entry;
}

/** Adds to a word of a global's value, so that no other run's addition is lost. */
export function accumulate({ b, resources }: Lowering, global: number, address: Address, amount: Input): void {
  if (resources.uncontended.has(global)) b.store(address, b.alu(b.load(address), '+', amount));
  else b.atomicAdd(address, amount);
}

/** Adds atomically, and gives the old value: exactly where the kernel can, and otherwise as read just before. */
export function addTo({ b, resources }: Lowering, address: Address, amount: Register | bigint): Register {
  if (resources.features.atomics) return b.fetchAdd(address, amount);
  const old = b.load(address);
  b.atomicAdd(address, amount);
  return old;
}
