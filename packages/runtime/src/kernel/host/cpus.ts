// Which CPUs the host has.
import { readFileSync } from 'node:fs';
import { errorReason, TaplineError } from '@tapline/base';

/** Reads a list such as `0-3,8`. */
function parseCpuList(text: string): number[] {
  return [...text.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

function cpuList(name: string): number[] {
  const path = `/sys/devices/system/cpu/${name}`;
  try {
    return parseCpuList(readFileSync(path, 'latin1'));
  } catch (cause) {
    const remedy = 'Mount all of /sys where this runs. Read-only will do.';
    throw new TaplineError('cannot-read', `cannot read ${path}: ${errorReason(cause)}`, remedy, { cause });
  }
}

export const onlineCpus = (): number[] => cpuList('online');

let possibleCount: number | undefined;

/** How many values each entry of a per-CPU map has. */
export const possibleCpuCount = (): number => (possibleCount ??= cpuList('possible').length);
