// Arithmetic on values that the kernel only adds to, so that the runtime can write without losing an addition.
import { STATISTIC } from '@tapline/module/image';
import { wrap, type Global } from '@tapline/module/ir';

/** A statistic's extremes are merged by taking the larger word. Every other word is a sum. */
export function isExtreme(global: Global, offset: number): boolean {
  return global.type === 'statistic' && (offset === STATISTIC.min || offset === STATISTIC.max);
}

export function merged(global: Global, first: Buffer, second: Buffer): Buffer {
  const result = Buffer.alloc(first.length);
  for (let offset = 0; offset < result.length; offset += 8) {
    const [one, other] = [first.readBigUInt64LE(offset), second.readBigUInt64LE(offset)];
    const larger = one > other ? one : other;
    result.writeBigInt64LE(wrap(isExtreme(global, offset) ? larger : one + other), offset);
  }
  return result;
}

/**
 * What was added between two readings. The new samples' minimum and maximum are unknown, so the later reading's are
 * used.
 */
export function addedBetween(global: Global, earlier: Buffer, later: Buffer): Buffer | undefined {
  if (earlier.equals(later)) return undefined;
  const added = Buffer.from(later);
  for (let offset = 0; offset < added.length; offset += 8) {
    if (isExtreme(global, offset)) continue;
    added.writeBigInt64LE(wrap(later.readBigInt64LE(offset) - earlier.readBigInt64LE(offset)), offset);
  }
  return added;
}
