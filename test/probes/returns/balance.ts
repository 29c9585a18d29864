import { expect } from 'vitest';

/** Checks a run of `everyFunction` against what the program prints by itself, which ends in its count of unwound frames. */
export function expectBalance({ status, stdout, stderr }, alone: string): void {
  expect([status, stdout.slice(0, alone.length)], stderr).toEqual([0, alone]);
  const [calls, returns, ownCalls, ownReturns, wrong] = stdout.slice(alone.length).split(' ').map(Number);
  const unwound = Number(/unwound (\d+)\n$/.exec(alone)?.[1]);
  expect([ownCalls - ownReturns, wrong]).toEqual([unwound, 0]);
  expect(ownReturns).toBeGreaterThan(10);
  expect(returns).toBeGreaterThan(ownReturns);
  expect(calls - returns).toBeGreaterThanOrEqual(unwound);
}
