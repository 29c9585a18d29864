import { statisticSize } from '@tapline/module/image';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { accumulate, createMemoryStore, Statistic } from '../src/engine/interpreter/index.ts';
import { global } from './ir-builders.ts';

const GLOBAL = global('statistic', [], { statistic: { extractors: [], histogram: { kind: 'log' } } });
const anySamples = fc.array(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));

function statisticOf(samples) {
  const statistic = new Statistic(GLOBAL);
  for (const sample of samples) statistic.record(sample);
  return statistic;
}

test('the variance is exact, rounded down, even when the squares of the samples overflow', () => {
  const spreads = fc.array(fc.bigInt(-(2n ** 28n), 2n ** 28n), { minLength: 2 });
  const property = fc.property(fc.bigInt(-(2n ** 55n), 2n ** 55n), spreads, (centre, spread) => {
    const samples = spread.map((offset) => centre + offset);
    const count = BigInt(samples.length);
    const sum = samples.reduce((total, sample) => total + sample);
    const squares = samples.reduce((total, sample) => total + sample * sample, 0n);
    expect(statisticOf(samples).extract('variance')).toBe((count * squares - sum * sum) / (count * (count - 1n)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(statisticOf([7n]).extract('variance')).toBe(0n);
});

test('the average rounds toward zero', () => {
  expect(statisticOf([-3n, -4n]).extract('avg')).toBe(-3n);
});

test('folding in what a bank collected is the same as recording its samples', () => {
  const property = fc.property(anySamples, anySamples, (earlier, later) => {
    const bytes = Buffer.alloc(8 + statisticSize(GLOBAL));
    statisticOf(later).write(bytes, 8);
    const store = createMemoryStore(GLOBAL);
    accumulate(store, [], statisticOf(earlier));
    accumulate(store, [], Statistic.read(GLOBAL, bytes, 8));
    expect(store.get([])).toEqual(statisticOf([...earlier, ...later]));
  });
  fc.assert(property, { seed: 1 });
});

test('all zeros is an empty statistic', () => {
  expect(Statistic.read(GLOBAL, Buffer.alloc(statisticSize(GLOBAL)), 0)).toEqual(statisticOf([]));
});
