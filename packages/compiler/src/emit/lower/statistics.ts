// Recording samples, and asking about them.
import { MAX_MASK, MIN_MASK, STATISTIC } from '@tapline/module/image';
import { bucketCount, FAILURES, LOG_ZERO_BUCKET } from '@tapline/module/ir';
import type { Expression, Extractor, GlobalReference, Histogram, Position, Statement } from '@tapline/module/ir';
import type { Builder, Input } from '../bpf/builder.ts';
import { after, Label, type Address, type Operand, type Register } from '../bpf/operations.ts';
import { divide, negatedIf, signOf } from './arithmetic.ts';
import { accumulate, changeValue, findValue, lowerKey, type Key } from './entries.ts';
import { raise, raiseWhen } from './failures.ts';
import { lowerLong } from './longs.ts';
import type { Lowering } from './lowering.ts';
import { sendHistogram } from './messages.ts';
import { longOf, lowerBefore } from './operands.ts';

/** How often a new extreme is offered again after losing a race to one that is less extreme. */
const MOST_ATTEMPTS = 8;

/** Multiplying by this gives each of 0, 1, 3, 7 and so on different top bits. */
const DE_BRUIJN = 0x03f79d71b4cb0a89n;
const HASH_BITS = 7;

function bitCounts(): string {
  const counts = Buffer.alloc(2 ** HASH_BITS);
  for (let bits = 0n; bits <= 64n; bits++) {
    counts[Number(BigInt.asUintN(64, (2n ** bits - 1n) * DE_BRUIJN) >> BigInt(64 - HASH_BITS))] = Number(bits);
  }
  return counts.toString('latin1');
}

const keyOf = (cx: Lowering, { index, keys }: GlobalReference): Key => lowerKey(cx, index, keys);

export function lowerRecord(cx: Lowering, node: Statement & { op: 'record' }): void {
  const { b } = cx;
  const { extractors = [], histogram } = cx.global(node.statistic.index).statistic ?? {};
  const needs = (...any: Extractor[]): boolean => any.some((extractor) => extractors.includes(extractor));
  const key = keyOf(cx, node.statistic);
  const add = (address: Address, amount: Input): void => accumulate(cx, key.global, address, amount);
  const sample = lowerLong(cx, node.value);
  changeValue(cx, key, node.at, (statistic) => {
    if (needs('sum', 'avg', 'variance')) add(after(statistic, STATISTIC.sum), sample);
    if (needs('variance')) add(after(statistic, STATISTIC.sumOfSquares), b.alu(sample, '*', sample));
    if (needs('min')) raiseTo(cx, key.global, after(statistic, STATISTIC.min), b.alu(sample, '^', MIN_MASK));
    if (needs('max')) raiseTo(cx, key.global, after(statistic, STATISTIC.max), b.alu(sample, '^', MAX_MASK));
    if (histogram) add(bucketAt(b, statistic, histogram, bucketOf(cx, histogram, sample)), 1);
    // Last, so that whoever sees a count sees the sample.
    add(after(statistic, STATISTIC.count), 1);
  });
}

/** `*address = max(*address, value)`, unsigned */
function raiseTo({ b, resources }: Lowering, global: number, address: Address, value: Register): void {
  if (!resources.features.atomics || resources.uncontended.has(global)) {
    return b.when([value, 'u>', b.load(address)], () => b.store(address, value));
  }
  b.repeat(MOST_ATTEMPTS, 1, (_, done) => {
    const old = b.load(address);
    b.jumpIf(old, 'u>=', value, done);
    b.jumpIf(b.compareExchange(address, old, value), '==', old, done);
  });
}

function bucketAt(b: Builder, statistic: Address, histogram: Histogram, index: Operand): Address {
  return b.index(after(statistic, STATISTIC.buckets), b.alu(b.atMost(index, bucketCount(histogram) - 1), '<<', 3));
}

function bucketOf({ b, resources }: Lowering, histogram: Histogram, sample: Operand): Register {
  if (histogram.kind === 'linear') {
    const index = b.copy(0);
    b.when([sample, '>=', histogram.low], () => {
      const steps = b.alu(b.alu(sample, '-', histogram.low), '/', histogram.step);
      b.alu(b.atMost(steps, bucketCount(histogram) - 2), '+', 1, index);
    });
    return index;
  }
  // Counts the magnitude's bits with no branch: `rest |= rest >> 1, 2, ... 32; bits = counts[hash(rest)]`
  const sign = signOf(b, sample);
  let rest = negatedIf(b, sample, sign);
  for (const shift of [1, 2, 4, 8, 16, 32]) rest = b.alu(rest, '|', b.alu(rest, '>>>', shift));
  const hash = b.alu(b.alu(rest, '*', DE_BRUIJN), '>>>', 64 - HASH_BITS);
  const bits = b.load(b.index(resources.constants.text(bitCounts()), hash), 1);
  return b.alu(negatedIf(b, bits, sign), '+', LOG_ZERO_BUCKET);
}

export function extractFrom(b: Builder, statistic: Address, extractor: Extractor): Register {
  const field = (name: keyof typeof STATISTIC): Register => b.load(after(statistic, STATISTIC[name]));
  if (extractor === 'count' || extractor === 'sum') return field(extractor);
  if (extractor === 'min' || extractor === 'max')
    return b.alu(field(extractor), '^', extractor === 'min' ? MIN_MASK : MAX_MASK);
  const [count, sum] = [field('count'), field('sum')];
  const mean = divide(b, sum, '/', count);
  if (extractor === 'avg') return mean;
  // The squares about the truncated mean are exact even when the plain sum of squares has wrapped.
  const rest = b.alu(sum, '-', b.alu(mean, '*', count));
  const squares = b.alu(field('sumOfSquares'), '-', b.alu(mean, '*', b.alu(sum, '+', rest)));
  const fewer = b.alu(count, '-', 1);
  const correction = b.alu(b.alu(b.alu(rest, '*', rest), '+', fewer), '/', count);
  return divide(b, b.alu(squares, '-', correction), '/', fewer);
}

function findSamples(cx: Lowering, key: Key, at: Position | undefined): Address {
  const { b } = cx;
  const [empty, found] = [new Label(), new Label()];
  const statistic = findValue(cx, key, empty);
  b.jumpIf(b.load(after(statistic, STATISTIC.count)), '!=', 0, found);
  b.mark(empty);
  raise(cx, FAILURES.emptyStatistic, at);
  b.mark(found);
  return statistic;
}

export function extract(cx: Lowering, { statistic, extractor, at }: Expression & { op: 'extract' }): Operand {
  const key = keyOf(cx, statistic);
  if (extractor !== 'count' && extractor !== 'sum') return extractFrom(cx.b, findSamples(cx, key, at), extractor);
  const [result, missing] = [cx.newCell(), new Label()];
  cx.write(result, 0);
  cx.write(result, extractFrom(cx.b, findValue(cx, key, missing), extractor));
  cx.b.mark(missing);
  return cx.read(result);
}

export function findHistogram(
  cx: Lowering,
  node: { statistic: GlobalReference; at?: Position },
): { histogram: Histogram; statistic: Address } {
  const histogram = cx.global(node.statistic.index).statistic?.histogram;
  if (!histogram) throw new Error('a histogram of a statistic that keeps none');
  return { histogram, statistic: findSamples(cx, keyOf(cx, node.statistic), node.at) };
}

export function bucket(cx: Lowering, node: Expression & { op: 'bucket' }): Operand {
  const kept = lowerBefore(cx, node.index, node.statistic.keys);
  const { histogram, statistic } = findHistogram(cx, node);
  const index = longOf(cx, kept);
  raiseWhen(cx, [index, 'u>=', bucketCount(histogram)], FAILURES.bucketOutOfRange, node.at);
  return cx.b.load(bucketAt(cx.b, statistic, histogram, index));
}

export function printHistogram(cx: Lowering, node: Statement & { op: 'printHistogram' }): void {
  sendHistogram(cx, node.statistic.index, findHistogram(cx, node).statistic);
}
