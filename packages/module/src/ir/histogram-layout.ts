// Which rows of a histogram are drawn, and how they are labelled.
import { bucketCount, LOG_ZERO_BUCKET } from './histogram.ts';
import type { Histogram } from './program.ts';

export const BAR_WIDTH = 50;
/** How many empty buckets are shown on each side of one that has samples. */
export const BUCKET_MARGIN = 2;
/** What follows the heading of the labels. */
export const HISTOGRAM_HEADING = ` |${'-'.repeat(BAR_WIDTH)} count\n`;

/** One end of the rows, and the room that it needs for labels. */
export interface HistogramEnd {
  bucket: number;
  labelWidth: number;
}

export function bucketLabel(histogram: Histogram, bucket: number): string {
  if (histogram.kind === 'log') {
    const bits = bucket - LOG_ZERO_BUCKET;
    return bits === 0 ? '0' : `${bits < 0 ? '-' : ''}${2n ** BigInt(Math.abs(bits) - 1)}`;
  }
  const startOf = (index: number): bigint => histogram.low + BigInt(index - 1) * histogram.step;
  if (bucket === 0) return `<${histogram.low}`;
  return bucket === bucketCount(histogram) - 1 ? `>${startOf(bucket - 1)}` : String(startOf(bucket));
}

/**
 * From the lowest bucket that has samples. The margin stops short of a linear histogram's outer buckets, and of
 * negative values where there are none. SystemTap makes room for a linear histogram's lowest value, shown or not.
 */
export function firstRow(histogram: Histogram, lowest: number): HistogramEnd {
  const isLog = histogram.kind === 'log';
  const floor = isLog ? (lowest >= LOG_ZERO_BUCKET ? LOG_ZERO_BUCKET : 0) : Math.min(lowest, 1);
  const bucket = Math.max(lowest - BUCKET_MARGIN, floor);
  const label = bucketLabel(histogram, isLog ? bucket : Math.min(bucket, 1));
  return { bucket, labelWidth: Math.max(label.length, 'value'.length) };
}

/** From the highest. SystemTap makes room for the end of a linear histogram's last row. */
export function lastRow(histogram: Histogram, highest: number): HistogramEnd {
  const top = bucketCount(histogram) - 1;
  const bucket = Math.min(highest + BUCKET_MARGIN, histogram.kind === 'log' ? top : Math.max(highest, top - 1));
  if (histogram.kind === 'log') return { bucket, labelWidth: bucketLabel(histogram, bucket).length };
  return {
    bucket,
    labelWidth: String(histogram.low + BigInt(bucket) * histogram.step).length + Number(bucket === top),
  };
}
