// Draws a histogram.
import {
  BAR_WIDTH,
  BUCKET_MARGIN,
  bucketLabel,
  firstRow,
  HISTOGRAM_HEADING,
  lastRow,
  type Histogram,
} from '@tapline/module/ir';

const hasSamples = (count: bigint): boolean => count !== 0n;

export function histogramText({ histogram, buckets }: { histogram?: Histogram; buckets: bigint[] }): string {
  if (!histogram) return '';
  const first = firstRow(histogram, buckets.findIndex(hasSamples));
  const last = lastRow(histogram, buckets.findLastIndex(hasSamples));
  const largest = buckets.reduce((most, count) => (count > most ? count : most), 1n);
  const samplesPerMark = (largest + BigInt(BAR_WIDTH) - 1n) / BigInt(BAR_WIDTH);
  const labelWidth = Math.max(first.labelWidth, last.labelWidth);
  const countWidth = String(largest).length;

  let text = 'value'.padStart(labelWidth) + HISTOGRAM_HEADING;
  let eliding = false;
  for (let bucket = first.bucket; bucket <= last.bucket; bucket++) {
    const shown = buckets.slice(Math.max(bucket - BUCKET_MARGIN, 0), bucket + BUCKET_MARGIN + 1).some(hasSamples);
    if (shown) {
      const count = buckets[bucket] ?? 0n;
      const bar = '@'.repeat(Math.max(Number(count / samplesPerMark), 0)).padEnd(BAR_WIDTH);
      text += `${bucketLabel(histogram, bucket).padStart(labelWidth)} |${bar} ${String(count).padStart(countWidth)}\n`;
    } else if (!eliding) {
      text += `${' '.repeat(labelWidth)} ~\n`;
    }
    eliding = !shown;
  }
  return `${text}\n`;
}
