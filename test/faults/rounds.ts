// How much is tried. `npm test` takes a few rounds of some kinds, and `npm run faults` takes them all.
import type { RunnerTestCase } from 'vitest';
import { SEED } from './dice.ts';

export const IS_FULL = process.env.TAPLINE_FAULTS === 'all';

/** In a short run, the first `few`. */
export function some<T>(all: T[], few: number): T[] {
  return IS_FULL ? all : all.slice(0, few);
}

export function rounds(all: number, few: number): number[] {
  return some([...Array(all).keys()], few);
}

/** Counts a fault that did strike, for tally-reporter.js. */
export function tally(task: RunnerTestCase, fault: string): 1 {
  const faults = (task.meta.faults ??= {});
  faults[fault] = (faults[fault] ?? 0) + 1;
  return 1;
}

/** A failure then says which round it was. */
export async function describing(round: string, play: () => Promise<void>): Promise<void> {
  try {
    await play();
  } catch (error) {
    error.message = `${round} (seed ${SEED}): ${error.message}`;
    throw error;
  }
}
