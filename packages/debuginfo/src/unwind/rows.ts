// Collects a file's rules in order of address, and packs them as `BUCKET_BITS` describes.
import { TaplineError } from '@tapline/base';
import { BUCKET_BITS, RULE, RULE_SIZE, type Rule } from '@tapline/module/image';

export interface UnwindTable {
  /** Two to a word. */
  halves: Int32Array;
  firstBucket: number;
  buckets: number;
}

const FIELDS = ['flags', 'base', 'offset', 'addend', 'pc', 'fp', 'spare'] as const;
const RULE_HALVES = RULE_SIZE / 4;
const LARGEST_OFFSET = 2 ** 31;

const hashOf = ({ flags, base, offset, addend, pc, fp, spare }: Rule): number =>
  (flags + base * 8 + offset * 263 + addend * 4099 + pc * 65_599 + fp * 1_000_003 + spare * 7919) & 0x3fffffff;

export const isSameRule = (a: Rule, b: Rule): boolean => FIELDS.every((field) => a[field] === b[field]);

export class Rows {
  /** Where the last stretch ended. */
  end = 0;
  private readonly starts: number[] = [];
  /** Counted from 1, with 0 for none. */
  private readonly numbers: number[] = [];
  private readonly rules: Rule[] = [];
  private readonly numberByHash = new Map<number, number>();

  constructor(private readonly mostWords: number) {}

  get lastRule(): Rule | undefined {
    return this.rules[(this.numbers.at(-1) ?? 0) - 1];
  }

  /** Offsets are in the file. Whatever is before the end of the last stretch is left out. */
  add(start: number, end: number, rule: Rule | undefined): void {
    if (end <= this.end || end <= start || end > LARGEST_OFFSET) return;
    if (start > this.end) this.begin(this.end, 0);
    this.begin(Math.max(start, this.end), rule ? this.numberOf(rule) : 0);
    this.end = end;
  }

  /** Nothing if no code has a rule. */
  pack(): UnwindTable | undefined {
    const { starts, numbers, rules } = this;
    this.begin(this.end, 0);
    if (starts[0] === undefined) return undefined;
    const firstBucket = starts[0] >>> BUCKET_BITS;
    const buckets = (this.end >>> BUCKET_BITS) - firstBucket + 1;
    starts.unshift(0);
    numbers.unshift(0);
    const firstRule = buckets + starts.length;
    const halves = new Int32Array(2 * this.allowed(firstRule + (rules.length * RULE_HALVES) / 2));

    for (let bucket = 0, first = 0, last = 0; bucket < buckets; bucket++) {
      const from = (firstBucket + bucket) * 2 ** BUCKET_BITS;
      while ((starts[first + 1] ?? Infinity) <= from) first++;
      while ((starts[last + 1] ?? Infinity) < from + 2 ** BUCKET_BITS) last++;
      halves[2 * bucket] = buckets + first;
      halves[2 * bucket + 1] = last - first + 1;
    }
    for (let row = 0; row < starts.length; row++) {
      const number = numbers[row] ?? 0;
      halves[2 * (buckets + row)] = starts[row] ?? 0;
      halves[2 * (buckets + row) + 1] = number && firstRule + ((number - 1) * RULE_HALVES) / 2;
    }
    rules.forEach((rule, index) => {
      const at = 2 * firstRule + index * RULE_HALVES;
      halves[at] = rule.flags | (rule.base << (8 * RULE.base));
      for (const field of FIELDS.slice(2)) halves[at + RULE[field] / 4] = rule[field];
    });
    return { halves, firstBucket, buckets };
  }

  private allowed(words: number): number {
    if (words <= this.mostWords) return words;
    const message = `its unwind table would take more than ${this.mostWords / 128} KiB`;
    throw new TaplineError('unwind-table-too-large', message, 'Raise -DMAXUNWINDKB.');
  }

  private begin(start: number, number: number): void {
    const { starts, numbers } = this;
    if (number === (numbers[numbers.length - 1] ?? 0)) return;
    numbers.push(number);
    this.allowed(starts.push(start) + (this.rules.length * RULE_HALVES) / 2);
  }

  /** Two rules with one hash take turns, which costs only room. */
  private numberOf(rule: Rule): number {
    const hash = hashOf(rule);
    const number = this.numberByHash.get(hash) ?? 0;
    const known = number > 0 ? this.rules[number - 1] : undefined;
    if (known && isSameRule(known, rule)) return number;
    this.numberByHash.set(hash, this.rules.push(rule));
    return this.rules.length;
  }
}

/** The rule for the code at an offset in the file. The eBPF unwinder searches in the same way. */
export function findRule({ halves, firstBucket, buckets }: UnwindTable, offset: number): Rule | undefined {
  const half = (index: number): number => halves[index] ?? 0;
  const bucket = Math.floor(offset / 2 ** BUCKET_BITS) - firstBucket;
  if (bucket < 0 || bucket >= buckets) return undefined;
  let row = half(2 * bucket);
  for (let count = half(2 * bucket + 1); count > 1; count -= count >> 1) {
    if (half(2 * (row + (count >> 1))) <= offset) row += count >> 1;
  }
  const at = 2 * half(2 * row + 1);
  if (at === 0) return undefined;
  const field = (name: keyof Rule): number => half(at + RULE[name] / 4);
  const [flags, base] = [half(at) & 0xff, half(at) >> (8 * RULE.base)];
  const [pc, fp, spare] = [field('pc'), field('fp'), field('spare')];
  return { flags, base, offset: field('offset'), addend: field('addend'), pc, fp, spare };
}
