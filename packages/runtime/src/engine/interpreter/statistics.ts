// Recording samples, and asking about them.
import { FAILURES, type GlobalReference, type Position, type Statement } from '@tapline/module/ir';
import { histogramText } from '../format/histogram.ts';
import { compileLong, type Node } from './expressions.ts';
import { compileKeys, storeItem } from './globals.ts';
import type { Evaluate, Machine } from './machine.ts';
import { ScriptError } from './script-error.ts';
import { Statistic } from './statistic.ts';
import type { Keys } from './store.ts';

interface Question {
  statistic: GlobalReference;
  at?: Position;
}

export function compileRecord(machine: Machine, node: Extract<Statement, { op: 'record' }>): Evaluate<void> {
  const [global, store] = [machine.global(node.statistic.index), machine.store(node.statistic.index)];
  const [keysOf, sampleOf] = [compileKeys(machine, node.statistic), compileLong(machine, node.value)];
  return (frame) => {
    const keys = keysOf(frame);
    const sample = sampleOf(frame);
    const statistic = (store.get(keys) as Statistic | undefined) ?? new Statistic(global);
    statistic.record(sample);
    storeItem(global, store, keys, statistic, node.at);
  };
}

export function compileExtract(machine: Machine, node: Node<'extract'>): Evaluate<bigint> {
  const { extractor } = node;
  const keys = compileKeys(machine, node.statistic);
  if (extractor === 'count' || extractor === 'sum') {
    const store = machine.store(node.statistic.index);
    return (frame) => (store.get(keys(frame)) as Statistic | undefined)?.extract(extractor) ?? 0n;
  }
  const find = nonEmptyFinder(machine, node);
  return (frame) => find(keys(frame)).extract(extractor);
}

export function compileBucket(machine: Machine, node: Node<'bucket'>): Evaluate<bigint> {
  const [keysOf, indexOf] = [compileKeys(machine, node.statistic), compileLong(machine, node.index)];
  const find = nonEmptyFinder(machine, node);
  return (frame) => {
    const index = Number(indexOf(frame));
    const count = find(keysOf(frame)).buckets[index];
    if (count === undefined) throw new ScriptError(FAILURES.bucketOutOfRange, node.at);
    return count;
  };
}

export function compileHistogramText(machine: Machine, node: Question): Evaluate<string> {
  const [keys, find] = [compileKeys(machine, node.statistic), nonEmptyFinder(machine, node)];
  return (frame) => histogramText(find(keys(frame)));
}

function nonEmptyFinder(machine: Machine, { statistic: { index }, at }: Question): (keys: Keys) => Statistic {
  const store = machine.store(index);
  return (keys) => {
    const statistic = store.get(keys) as Statistic | undefined;
    if (!statistic || statistic.count === 0n) throw new ScriptError(FAILURES.emptyStatistic, at);
    return statistic;
  };
}
