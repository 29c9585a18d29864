// Which CPUs the host has.
import { readFileSync } from 'node:fs';

/** Reads a list such as `0-3,8`. */
export function parseCpuList(text: string): number[] {
  return [...text.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

const cpuList = (name: string): number[] => parseCpuList(readFileSync(`/sys/devices/system/cpu/${name}`, 'latin1'));

export const onlineCpus = (): number[] => cpuList('online');

let possibleCount: number | undefined;

/** How many values each entry of a per-CPU map has. */
export const possibleCpuCount = (): number => (possibleCount ??= cpuList('possible').length);
