// The texts of run-time errors. Scripts see them in `catch`, so both engines take them from here.
import type { Global } from './program.ts';

export const FAILURES = {
  divisionByZero: 'division by 0',
  emptyStatistic: 'empty aggregate',
  bucketOutOfRange: 'histogram index out of range',
  tooManyActions: 'MAXACTION exceeded',
  tooDeep: 'MAXNESTING exceeded',
} as const;

export function arrayFullText(array: Global): string {
  return `Array overflow, check ${array.sized ? `size limit (${array.capacity})` : 'MAXMAPENTRIES'}`;
}
