// How large a module's maps are on this host.
import type { KernelImage, MapSpec } from '@tapline/module/image';
import { possibleCpuCount } from './cpus.ts';

export const MEGABYTE = 2 ** 20;
/** The ring is mapped twice over, and read with 32-bit arithmetic. */
const LARGEST_RING_MEGABYTES = 512;
/** A bucket, and the header of an element. */
const HASH_ENTRY_OVERHEAD = 64;

export const isPerCpu = (spec: MapSpec): boolean => spec.type === 'percpuArray' || spec.type === 'percpuHash';

export const roundToWords = (size: number): number => Math.ceil(size / 8) * 8;

/** A ring's size is a power of two, so the size asked for is rounded up. */
export function mapEntries(spec: MapSpec, ringMegabytes?: number): number {
  if (spec.type === 'ringBuffer' && ringMegabytes !== undefined) {
    return Math.min(2 ** Math.ceil(Math.log2(ringMegabytes)), LARGEST_RING_MEGABYTES) * MEGABYTE;
  }
  return spec.entries * (spec.entriesPerCpu ? possibleCpuCount() : 1);
}

/** The kernel memory that the maps take when full, in bytes. */
export function mapMemoryCost(image: KernelImage, ringMegabytes?: number): number {
  return image.maps.reduce((total, spec) => total + mapEntries(spec, ringMegabytes) * entryCost(spec), 0);
}

function entryCost(spec: MapSpec): number {
  if (spec.type === 'ringBuffer') return 1;
  const values = roundToWords(spec.valueSize) * (isPerCpu(spec) ? possibleCpuCount() : 1);
  const isHash = spec.type === 'hash' || spec.type === 'percpuHash';
  return values + (isHash ? roundToWords(spec.keySize) + HASH_ENTRY_OVERHEAD : 0);
}
