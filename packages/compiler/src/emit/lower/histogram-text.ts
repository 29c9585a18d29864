// Draws a histogram into a string, for a kernel handler that keeps it. One that is only printed goes to the runtime.
import { STATISTIC } from '@tapline/module/image';
import {
  BAR_WIDTH,
  BUCKET_MARGIN,
  bucketCount,
  bucketLabel,
  firstRow,
  HISTOGRAM_HEADING,
  lastRow,
} from '@tapline/module/ir';
import type { Expression, Histogram, HistogramEnd } from '@tapline/module/ir';
import { sizeFor } from '../../place/string-sizes.ts';
import { after, Label, type Address, type Operand } from '../bpf/operations.ts';
import { buildString, type Field } from './format.ts';
import type { Lowering, Text } from './lowering.ts';
import { clearMemory, copyMemory, copyString, lengthOf, type StringValue } from './memory.ts';
import type { Value } from './operands.ts';
import { findHistogram } from './statistics.ts';
import { lookUpLong, lookUpString } from './tables.ts';

const LONGEST_NUMBER = 21;

const padded = (width: Value, value: StringValue): Field => ({ specifier: 's', flags: '', width, value });

/** Its variables are in the frame, since each turn of a loop is a step. */
class Drawing {
  private readonly count: number;
  /** A copy, between margins of zeros. */
  private readonly buckets: Address;
  private readonly text: Text;

  constructor(
    private readonly cx: Lowering,
    private readonly histogram: Histogram,
    statistic: Address,
  ) {
    this.count = bucketCount(histogram);
    const size = 8 * (this.count + 2 * BUCKET_MARGIN);
    this.buckets = after(cx.frame.allocate(size), 8 * BUCKET_MARGIN);
    clearMemory(cx, after(this.buckets, -8 * BUCKET_MARGIN), size);
    copyMemory(cx, this.buckets, after(statistic, STATISTIC.buckets), 8 * this.count);
    this.text = cx.newText(cx.resources.scratch.stringSize);
  }

  draw(): Text {
    const { cx, text } = this;
    const { b } = cx;
    const [lowest, highest, largest] = [this.variable(-1n), this.variable(0n), this.variable(1n)];
    this.forBuckets(0n, this.variable(BigInt(this.count - 1)), (index, bucket) => {
      b.when([b.load(bucket), '!=', 0], () => {
        b.when([b.load(lowest), '<', 0], () => b.store(lowest, index));
        b.store(highest, index);
        this.raise(largest, b.load(bucket));
      });
    });

    const labelWidth = this.variable(this.ofEnd(firstRow, lowest, 'labelWidth'));
    this.raise(labelWidth, this.ofEnd(lastRow, highest, 'labelWidth'));
    const word = cx.newText(sizeFor(LONGEST_NUMBER));
    buildString(cx, [{ specifier: 'd', flags: '', value: largest }], word);
    const countWidth = this.variable(lengthOf(cx, word));
    const samplesPerMark = this.variable(b.alu(b.alu(b.load(largest), '+', BAR_WIDTH - 1), '/', BAR_WIDTH));
    const eliding = this.variable(0n);
    const labels = this.forEachBucket((index) => bucketLabel(this.histogram, index));
    buildString(cx, [padded(labelWidth, 'value'), HISTOGRAM_HEADING], text);

    const last = this.variable(this.ofEnd(lastRow, highest, 'bucket'));
    this.forBuckets(this.ofEnd(firstRow, lowest, 'bucket'), last, (index, bucket) => {
      const count = this.variable(b.load(bucket));
      let nearby: Operand = 0n;
      for (let near = -BUCKET_MARGIN; near <= BUCKET_MARGIN; near++)
        nearby = b.alu(b.load(after(bucket, 8 * near)), '|', nearby);
      const drawRow = (): void => {
        lookUpString(cx, labels, index, word);
        const marks = b.alu(b.load(count), '/', b.load(samplesPerMark));
        const bar: Field = { ...padded(BigInt(BAR_WIDTH), '@'.repeat(BAR_WIDTH)), flags: '-', precision: marks };
        const number: Field = { specifier: 'd', flags: '', width: countWidth, value: count };
        buildString(cx, [text, padded(labelWidth, word), ' |', bar, ' ', number, '\n'], text);
        b.store(eliding, 0);
      };
      b.when([nearby, '!=', 0], drawRow, () => {
        b.when([b.load(eliding), '==', 0], () => buildString(cx, [text, padded(labelWidth, ''), ' ~\n'], text));
        b.store(eliding, 1);
      });
    });
    buildString(cx, [text, '\n'], text);
    return text;
  }

  private variable(initial: Operand): Address {
    const address = this.cx.frame.allocate(8);
    this.cx.b.store(address, initial);
    return address;
  }

  private raise(variable: Address, value: Operand): void {
    const { b } = this.cx;
    b.when([value, '>', b.load(variable)], () => b.store(variable, value));
  }

  private forEachBucket<T>(value: (index: number) => T): T[] {
    return Array.from({ length: this.count }, (_, index) => value(index));
  }

  private ofEnd(end: typeof firstRow, bucket: Address, fact: keyof HistogramEnd): Operand {
    const table = this.forEachBucket((index) => BigInt(end(this.histogram, index)[fact]));
    return lookUpLong(this.cx, table, this.cx.b.load(bucket));
  }

  private forBuckets(first: Operand, last: Address, body: (index: Operand, bucket: Address) => void): void {
    const { b, steps } = this.cx;
    const [next, done] = [this.variable(first), new Label()];
    const top = steps.markResumable();
    const index = b.load(next);
    b.jumpIf(index, '>', b.load(last), done);
    b.store(next, b.alu(index, '+', 1));
    body(index, b.index(this.buckets, b.alu(b.atMost(index, this.count - 1), '<<', 3)));
    steps.continueAt(top);
    b.mark(done);
  }
}

export function histogramText(cx: Lowering, node: Expression & { op: 'histogramText' }, to: Text): void {
  const { histogram, statistic } = findHistogram(cx, node);
  copyString(cx, to, new Drawing(cx, histogram, statistic).draw());
}
