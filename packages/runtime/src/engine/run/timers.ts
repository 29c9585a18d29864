// When the runtime's timer handlers are due. Times are milliseconds of CLOCK_MONOTONIC, which all processes share.
import type { Program } from '@tapline/module/ir';

/** No timer fires more often than this. */
const SHORTEST_INTERVAL_MS = 0.1;
/** Ticks that are late are made up for, so that counts of them are right, but not those later than this. */
const LATEST_TICK_MS = 1000;

export const monotonicMs = (): number => Number(process.hrtime.bigint()) / 1e6;

export interface Timer {
  handler: number;
  intervalMs: number;
  randomizeMs: number;
  dueAt: number;
  /** The ticks that were too late to make up for. */
  skipped?: number;
}

export function startTimers({ handlers }: Program, now: number): Timer[] {
  return handlers.flatMap(({ sites: [site] }, handler) => {
    if (site?.hook.kind !== 'timer') return [];
    const intervalMs = Math.max(Number(site.hook.intervalNs) / 1e6, SHORTEST_INTERVAL_MS);
    const period = { intervalMs, randomizeMs: Number(site.hook.randomizeNs) / 1e6 };
    return [{ handler, ...period, dueAt: now + nextInterval(period) }];
  });
}

function nextInterval({ intervalMs, randomizeMs }: Pick<Timer, 'intervalMs' | 'randomizeMs'>): number {
  return Math.max(intervalMs + (2 * Math.random() - 1) * randomizeMs, SHORTEST_INTERVAL_MS);
}

export function nextDue(timers: Timer[]): number {
  return timers.reduce((earliest, { dueAt }) => Math.min(earliest, dueAt), Infinity);
}

export function skipLateTicks(timers: Timer[], now: number): void {
  for (const timer of timers) {
    const tooLate = Math.floor((now - LATEST_TICK_MS - timer.dueAt) / timer.intervalMs);
    if (tooLate <= 0) continue;
    timer.dueAt += tooLate * timer.intervalMs;
    timer.skipped = (timer.skipped ?? 0) + tooLate;
  }
}

export const skippedTicks = (timers: Timer[]): number => timers.reduce((sum, { skipped = 0 }) => sum + skipped, 0);

/** The handlers to run for the ticks up to `now`, in the order of their times, and of the script at equal times. */
export function takeDueTicks(timers: Timer[], now: number): number[] {
  const ticks: { handler: number; microsecond: number }[] = [];
  skipLateTicks(timers, now);
  for (const timer of timers) {
    for (; timer.dueAt <= now; timer.dueAt += nextInterval(timer)) {
      ticks.push({ handler: timer.handler, microsecond: Math.round(timer.dueAt * 1000) });
    }
  }
  return ticks.sort((first, second) => first.microsecond - second.microsecond).map(({ handler }) => handler);
}
