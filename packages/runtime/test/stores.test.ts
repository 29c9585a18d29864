// The stores, on real maps. The test plays the kernel's handlers, by writing to the maps behind the stores' backs.
import { closeSync } from 'node:fs';
import { CONTROL } from '@tapline/module/image';
import { expect, onTestFinished } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { createMemoryStore, Statistic } from '../src/engine/interpreter/index.ts';
import { Banks } from '../src/engine/stores/banks.ts';
import { CellStore } from '../src/engine/stores/cell-store.ts';
import { SharedStore } from '../src/engine/stores/shared-store.ts';
import { ControlBlock } from '../src/kernel/bpf/control.ts';
import { BpfMap, createMap } from '../src/kernel/bpf/map.ts';
import { possibleCpuCount } from '../src/kernel/host/cpus.ts';

const test = testWith('ebpf');
const words = (...values) => Buffer.from(BigInt64Array.from(values, BigInt).buffer);
const array = (extra = {}) => ({ name: 'a', type: 'long', keys: ['long'], capacity: 3, ...extra });
const pairs = (store) => store.entries().map(({ keys, item }) => [Number(keys[0]), Number(item)]);

function newMap(spec) {
  const map = new BpfMap(createMap({ name: 'tapl_test', ...spec }, spec.entries), spec);
  onTestFinished(() => closeSync(map.fd));
  return map;
}

function newControl() {
  const control = new ControlBlock(newMap({ type: 'array', keySize: 4, valueSize: 1024, entries: 1, mappable: true }));
  onTestFinished(() => control.close());
  return control;
}

function shared(global, kernelOnlyAdds) {
  const map = newMap({ type: 'hash', keySize: 8, valueSize: 16, entries: global.capacity });
  const control = newControl();
  const kernelAdds = (key, amount) => {
    const old = map.get(words(key));
    const order = old?.readBigInt64LE(0) ?? control.add(CONTROL.order, 1n) + 1n;
    map.put(words(key), words(order, (old?.readBigInt64LE(8) ?? 0n) + BigInt(amount)));
  };
  return { store: new SharedStore(global, { keySizes: [8], kernelOnlyAdds }, map, control), kernelAdds, map };
}

test('a cell holds still for a handler, and clearing it keeps what the kernel added meanwhile', () => {
  const control = newControl();
  const store = new CellStore({ type: 'long', keys: [] }, { offset: 320, size: 8, kernelOnlyAdds: true }, control);
  control.add(320, 5n);
  expect(store.get()).toBe(5n);
  control.add(320, 2n);
  expect(store.get()).toBe(5n);
  store.clear();
  store.forget();
  expect(store.get()).toBe(2n);
});

test('a statistic in a cell loses its extremes when it is cleared', () => {
  const global = { type: 'statistic', keys: [] };
  const store = new CellStore(global, { offset: 320, size: 40, kernelOnlyAdds: true }, newControl());
  for (const sample of [-100n, 7n]) {
    store.clear();
    expect(store.get()).toBeUndefined();
    const statistic = new Statistic(global);
    statistic.record(sample);
    store.set([], statistic);
    store.forget();
    expect(store.get()).toMatchObject({ count: 1n, sum: sample, min: sample, max: sample });
  }
});

test('print-then-delete of a shared array keeps additions and new entries', () => {
  const { store, kernelAdds } = shared(array(), true);
  kernelAdds(9, 10);
  kernelAdds(2, 20);
  expect(pairs(store).join(' ')).toBe('9,10 2,20');
  kernelAdds(2, 3);
  kernelAdds(5, 1);
  store.clear();
  expect(pairs(store)).toEqual([]);
  store.forget();
  expect(pairs(store).join(' ')).toBe('5,1 2,3');
  kernelAdds(5, 4);
  store.set([5n], 100n);
  store.forget();
  expect(store.get([5n])).toBe(104n);
});

test('a full shared array refuses, or if it wraps drops its oldest entry', () => {
  for (const wraps of [false, true]) {
    const { store } = shared(array({ wraps }), false);
    expect([7n, 1n, 4n, 2n].map((key) => store.set([key], key))).toEqual([true, true, true, wraps]);
    store.forget();
    expect(pairs(store).map(([key]) => key)).toEqual(wraps ? [1, 4, 2] : [7, 1, 4]);
  }
});

test('a map larger than one batch is read whole', () => {
  const { store, kernelAdds } = shared(array({ capacity: 30_000 }), false);
  for (let key = 0; key < 30_000; key++) kernelAdds(key, key);
  expect(pairs(store).every(([key, value], index) => key === index && value === index)).toBe(true);
  expect(store.entries()).toHaveLength(30_000);
});

test('banks are summed over CPUs in order of creation, and a total beyond the capacity overflows', async () => {
  const control = newControl();
  const maps = [0, 1].map(() => newMap({ type: 'percpuHash', keySize: 8, valueSize: 16, entries: 3 }));
  const cpus = possibleCpuCount();
  const kernelAdds = (key, order) => {
    const perCpu = Array.from({ length: cpus }, (_, cpu) => [cpu === cpus - 1 ? order : 0, 1]);
    maps[Number(control.get(CONTROL.bank))].put(words(key), words(...perCpu.flat()));
  };
  const store = createMemoryStore(array());
  const overflowed = [];
  const banks = new Banks([{ global: array(), keySizes: [8], maps, store }], control, ({ name }) =>
    overflowed.push(name),
  );
  onTestFinished(() => banks.close());

  kernelAdds(8, 2);
  kernelAdds(3, 1);
  await banks.collect();
  kernelAdds(8, 3);
  banks.collectNow();
  expect(pairs(store).flat()).toEqual([3, cpus, 8, 2 * cpus]);
  expect(overflowed).toEqual([]);
  kernelAdds(1, 4);
  kernelAdds(2, 5);
  banks.collectUnattached();
  expect(overflowed).toEqual(['a']);
});

test('an addition that finds its array full again after a delete is counted as lost', () => {
  const { store, kernelAdds, map } = shared(array({ capacity: 1 }), true);
  kernelAdds(1, 10);
  expect(store.get([1n])).toBe(10n);
  kernelAdds(1, 5);
  const take = map.take.bind(map);
  map.take = (key) => [take(key), kernelAdds(2, 1)][0];
  store.delete([1n]);
  expect(store.losses).toEqual({ additions: 1 });
});
