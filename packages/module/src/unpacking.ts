const ALWAYS_ALLOWED = 128 * 2 ** 20;
const HIGHEST_RATIO = 100;

/** Kernels and debug information shrink about tenfold. What claims far more was made to fill the memory or the disk. */
export const mostUnpacked = (packedBytes: number): number => Math.max(ALWAYS_ALLOWED, HIGHEST_RATIO * packedBytes);
