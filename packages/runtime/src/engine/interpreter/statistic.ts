// What `<<<` collects.
import { MAX_MASK, MIN_MASK, STATISTIC } from '@tapline/module/image';
import { bucketCount, bucketOf, type Extractor, type Global, type Histogram, wrap } from '@tapline/module/ir';

const WORD = 8;

export class Statistic {
  count = 0n;
  sum = 0n;
  // With no samples, each extreme is the value that any sample replaces.
  min = MIN_MASK;
  max = MAX_MASK;
  sumOfSquares = 0n;
  readonly histogram: Histogram | undefined;
  readonly buckets: bigint[];

  /** An empty statistic of this global. */
  constructor(global: Global) {
    this.histogram = global.statistic?.histogram;
    this.buckets = this.histogram ? new Array<bigint>(bucketCount(this.histogram)).fill(0n) : [];
  }

  /** Reads the `STATISTIC` layout. */
  static read(global: Global, bytes: Buffer, offset: number): Statistic {
    const word = (field: number): bigint => bytes.readBigInt64LE(offset + field);
    const statistic = new Statistic(global);
    statistic.count = word(STATISTIC.count);
    statistic.sum = word(STATISTIC.sum);
    statistic.min = word(STATISTIC.min) ^ MIN_MASK;
    statistic.max = word(STATISTIC.max) ^ MAX_MASK;
    statistic.sumOfSquares = word(STATISTIC.sumOfSquares);
    statistic.buckets.forEach((_, bucket, buckets) => (buckets[bucket] = word(STATISTIC.buckets + WORD * bucket)));
    return statistic;
  }

  /** Writes the `STATISTIC` layout. */
  write(bytes: Buffer, offset: number): void {
    const put = (field: number, word: bigint): number => bytes.writeBigInt64LE(word, offset + field);
    put(STATISTIC.count, this.count);
    put(STATISTIC.sum, this.sum);
    put(STATISTIC.min, this.min ^ MIN_MASK);
    put(STATISTIC.max, this.max ^ MAX_MASK);
    put(STATISTIC.sumOfSquares, this.sumOfSquares);
    this.buckets.forEach((count, bucket) => put(STATISTIC.buckets + WORD * bucket, count));
  }

  record(sample: bigint): void {
    this.count++;
    this.sum = wrap(this.sum + sample);
    this.sumOfSquares = wrap(this.sumOfSquares + sample * sample);
    if (sample < this.min) this.min = sample;
    if (sample > this.max) this.max = sample;
    if (this.histogram) this.addToBucket(bucketOf(this.histogram, sample), 1n);
  }

  /** Takes in the samples of another statistic of the same global. */
  merge(other: Statistic): this {
    this.count = wrap(this.count + other.count);
    this.sum = wrap(this.sum + other.sum);
    this.sumOfSquares = wrap(this.sumOfSquares + other.sumOfSquares);
    if (other.min < this.min) this.min = other.min;
    if (other.max > this.max) this.max = other.max;
    other.buckets.forEach((count, bucket) => this.addToBucket(bucket, count));
    return this;
  }

  /** Gives 0 when there are no samples. */
  extract(extractor: Extractor): bigint {
    if (this.count === 0n) return 0n;
    if (extractor === 'avg') return wrap(this.sum / this.count);
    return extractor === 'variance' ? this.variance() : this[extractor];
  }

  /**
   * The sample variance, rounded down. Deviations are taken from the truncated mean, so the result is exact whenever
   * they fit in 63 bits, even if the sum of squares has wrapped. The kernel's handlers take the same steps.
   */
  private variance(): bigint {
    const { count, sum, sumOfSquares } = this;
    if (count === 1n) return 0n;
    const mean = sum / count;
    const remainder = sum - mean * count;
    const deviations = wrap(sumOfSquares - mean * (sum + remainder));
    const correction = wrap(remainder * remainder + count - 1n) / count;
    return wrap(deviations - correction) / (count - 1n);
  }

  private addToBucket(bucket: number, count: bigint): void {
    if (count !== 0n) this.buckets[bucket] = wrap((this.buckets[bucket] ?? 0n) + count);
  }
}
