// A script's globals as metrics.
import { bucketCount, LOG_ZERO_BUCKET, type Extractor, type Global, type Histogram } from '@tapline/module/ir';
import { Statistic, type Entry, type Item } from '../interpreter/index.ts';
import { heading, label, sample, type MetricType } from './text.ts';

/** One global at one instant. */
export interface Reading {
  global: Global;
  entries: Entry[];
  /** The entries include what the script has deleted. */
  isTotal: boolean;
  /** Whether the statistic has all its fields. Kernel handlers keep only those that the module was built to need. */
  isWhole: boolean;
}

export interface Metric {
  name: string;
  type: MetricType;
  help: string;
  /** How many series an entry gives. */
  width: number;
  lines(labels: string[], item: Item): string;
}

/** Prometheus takes these endings to say what type a metric has. */
const TYPED_ENDING = /_(total|count|sum|bucket)$/;
const STATISTIC_ENDINGS = ['', '_bucket', '_sum', '_count', '_min', '_max'];

export class Names {
  constructor(private readonly taken: Set<string>) {}

  /** Reserves a metric name that is unused with each of the suffixes. */
  claim(wanted: string, endings = ['']): string {
    for (let number = 1; ; number++) {
      const stem = number === 1 ? wanted : `${wanted}_${number}`;
      if (endings.some((ending) => this.taken.has(stem + ending))) continue;
      for (const ending of endings) this.taken.add(stem + ending);
      return stem;
    }
  }
}

export function metricsOf(reading: Reading, names: Names): Metric[] {
  const { global, isTotal } = reading;
  const wanted = `tapline_${global.name.replace(/\W/g, '_')}`;
  const help = `The script's global ${global.name}`;
  if (global.type === 'statistic') return statisticMetrics(reading, names.claim(wanted, STATISTIC_ENDINGS), help);
  if (global.type === 'string') {
    const name = `${names.claim(wanted, ['_info'])}_info`;
    const lines: Metric['lines'] = (labels, item) => sample(name, [...labels, label('value', item as string)], 1);
    return [{ name, type: 'gauge', help: `${help}, in the label value.`, width: 1, lines }];
  }
  const name = isTotal ? `${names.claim(wanted.replace(/_total$/, ''), ['_total'])}_total` : names.claim(wanted);
  const type = isTotal ? 'counter' : TYPED_ENDING.test(name) ? 'untyped' : 'gauge';
  const lines: Metric['lines'] = (labels, item) => sample(name, labels, item as bigint);
  return [{ name, type, help: `${help}${isTotal ? ', with what was deleted of it' : ''}.`, width: 1, lines }];
}

function statisticMetrics({ global, entries, isWhole }: Reading, name: string, help: string): Metric[] {
  const { extractors = [], histogram } = global.statistic ?? {};
  const keeps = (...any: Extractor[]): boolean => isWhole || any.some((extractor) => extractors.includes(extractor));
  const hasSum = keeps('sum', 'avg', 'variance');
  const bounds = histogram ? boundsOf(histogram, entries) : [];
  const samples: Metric = {
    name,
    type: histogram ? 'histogram' : 'summary',
    help: `${help}.`,
    width: bounds.length + 2,
    lines(labels, item) {
      const { buckets, sum, count } = item as Statistic;
      let [text, below] = ['', 0n];
      for (const { bucket, le } of bounds)
        text += sample(`${name}_bucket`, [...labels, le], (below += buckets[bucket] ?? 0n));
      if (hasSum) text += sample(`${name}_sum`, labels, sum);
      // A kernel handler may be half-way through adding a sample, and the count has to match the last bucket.
      return text + sample(`${name}_count`, labels, histogram ? below : count);
    },
  };
  const extreme = (which: 'min' | 'max'): Metric => ({
    name: `${name}_${which}`,
    type: 'gauge',
    help: `${help}: its ${which === 'min' ? 'least' : 'greatest'} sample.`,
    width: 1,
    lines(labels, item) {
      const statistic = item as Statistic;
      return statistic.count > 0n ? sample(`${name}_${which}`, labels, statistic[which]) : '';
    },
  });
  return [samples, ...(['min', 'max'] as const).filter((which) => keeps(which)).map(extreme)];
}

/** All entries get the same buckets, so that they can be summed. The last is `+Inf`. */
function boundsOf(histogram: Histogram, entries: Entry[]): { bucket: number; le: string }[] {
  const top = bucketCount(histogram) - 1;
  let [first, last] = histogram.kind === 'log' ? [LOG_ZERO_BUCKET, LOG_ZERO_BUCKET] : [0, top];
  for (const { item } of histogram.kind === 'log' ? entries : []) {
    (item as Statistic).buckets.forEach((count, bucket) => {
      if (count !== 0n) [first, last] = [Math.min(first, bucket), Math.max(last, bucket)];
    });
  }
  const finite = Array.from({ length: Math.min(last + 1, top) - first }, (_, index) => first + index);
  return [
    ...finite.map((bucket) => ({ bucket, le: `le="${greatestIn(histogram, bucket)}"` })),
    { bucket: top, le: 'le="+Inf"' },
  ];
}

function greatestIn(histogram: Histogram, bucket: number): bigint {
  if (histogram.kind === 'linear') return histogram.low + BigInt(bucket) * histogram.step - 1n;
  const bits = BigInt(bucket - LOG_ZERO_BUCKET);
  return bits >= 0n ? 2n ** bits - 1n : -(2n ** (-bits - 1n));
}

/** A scalar that was never set is 0, "" or no samples. */
export function unsetEntry(global: Global): Entry {
  return { keys: [], item: global.type === 'statistic' ? new Statistic(global) : global.type === 'long' ? 0n : '' };
}

export function* linesOf(metrics: Metric[], entries: Entry[]): Generator<string> {
  for (const metric of metrics) {
    yield heading(metric.name, metric.type, metric.help);
    for (const { keys, item } of entries) {
      yield metric.lines(
        keys.map((key, index) => label(`key${index + 1}`, String(key))),
        item,
      );
    }
  }
}
