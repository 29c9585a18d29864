// Draws a histogram.
import { type Histogram, LOG_ZERO_BUCKET } from '@tapline/module/ir';

const BAR_WIDTH = 50;
/** How many empty buckets are shown on each side of one that has samples. */
const MARGIN = 2;

export function histogramText({ histogram, buckets }: { histogram?: Histogram; buckets: bigint[] }): string {
  if (!histogram) return '';
  const [first, last] = shownRange(histogram, buckets);
  const largest = buckets.reduce((most, count) => (count > most ? count : most), 1n);
  const samplesPerMark = (largest + BigInt(BAR_WIDTH) - 1n) / BigInt(BAR_WIDTH);
  const label = (bucket: number): string => bucketLabel(histogram, bucket, buckets.length);
  const labelWidth = Math.max(
    'value'.length,
    ...widestLabels(histogram, first, last, buckets.length).map(({ length }) => length),
  );
  const countWidth = String(largest).length;

  let text = `${'value'.padStart(labelWidth)} |${'-'.repeat(BAR_WIDTH)} count\n`;
  let eliding = false;
  for (let bucket = first; bucket <= last; bucket++) {
    const shown = buckets.slice(Math.max(bucket - MARGIN, 0), bucket + MARGIN + 1).some((count) => count !== 0n);
    if (shown) {
      const count = buckets[bucket] ?? 0n;
      const bar = '@'.repeat(Math.max(Number(count / samplesPerMark), 0)).padEnd(BAR_WIDTH);
      text += `${label(bucket).padStart(labelWidth)} |${bar} ${String(count).padStart(countWidth)}\n`;
    } else if (!eliding) {
      text += `${' '.repeat(labelWidth)} ~\n`;
    }
    eliding = !shown;
  }
  return `${text}\n`;
}

/** The margin stops short of a linear histogram's two outer buckets, and of negative values where there are none. */
function shownRange(histogram: Histogram, buckets: bigint[]): [first: number, last: number] {
  const lowest = buckets.findIndex((count) => count !== 0n);
  const highest = buckets.findLastIndex((count) => count !== 0n);
  const isLog = histogram.kind === 'log';
  const floor = isLog ? (lowest >= LOG_ZERO_BUCKET ? LOG_ZERO_BUCKET : 0) : Math.min(lowest, 1);
  const ceiling = isLog ? buckets.length - 1 : Math.max(highest, buckets.length - 2);
  return [Math.max(lowest - MARGIN, floor), Math.min(highest + MARGIN, ceiling)];
}

/** SystemTap makes room for a linear histogram's lowest value, shown or not, and for the end of its last row. */
function widestLabels(histogram: Histogram, first: number, last: number, bucketCount: number): string[] {
  if (histogram.kind === 'log') return [first, last].map((bucket) => bucketLabel(histogram, bucket, bucketCount));
  const end = histogram.low + BigInt(last) * histogram.step;
  return [bucketLabel(histogram, Math.min(first, 1), bucketCount), `${last === bucketCount - 1 ? '>' : ''}${end}`];
}

function bucketLabel(histogram: Histogram, bucket: number, bucketCount: number): string {
  if (histogram.kind === 'log') {
    const bits = bucket - LOG_ZERO_BUCKET;
    return bits === 0 ? '0' : `${bits < 0 ? '-' : ''}${2n ** BigInt(Math.abs(bits) - 1)}`;
  }
  const startOf = (index: number): bigint => histogram.low + BigInt(index - 1) * histogram.step;
  if (bucket === 0) return `<${histogram.low}`;
  return bucket === bucketCount - 1 ? `>${startOf(bucket - 1)}` : String(startOf(bucket));
}
