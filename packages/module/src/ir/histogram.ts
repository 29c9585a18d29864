// Which bucket a sample falls in.
import type { Histogram } from './program.ts';

/** In a logarithmic histogram this bucket counts zeros. A sample of n bits is n buckets above or below it. */
export const LOG_ZERO_BUCKET = 64;
export const MOST_BUCKETS = 4000;

/** A linear histogram's first bucket takes what is below its range, and its last what is above. */
export function bucketCount(histogram: Histogram): number {
  return histogram.kind === 'log' ? 2 * LOG_ZERO_BUCKET : Number((histogram.high - histogram.low) / histogram.step) + 3;
}

export function bucketOf(histogram: Histogram, sample: bigint): number {
  if (histogram.kind === 'log') {
    if (sample === 0n) return LOG_ZERO_BUCKET;
    const bits = (sample < 0n ? -sample : sample).toString(2).length;
    return sample < 0n ? LOG_ZERO_BUCKET - bits : LOG_ZERO_BUCKET + bits;
  }
  if (sample < histogram.low) return 0;
  return Math.min(Number((sample - histogram.low) / histogram.step) + 1, bucketCount(histogram) - 1);
}
