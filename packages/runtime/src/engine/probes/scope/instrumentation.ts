// What a scope opens in each of its processes: uprobes, or the perf events that mark a family of processes.
import { closeSync } from 'node:fs';
import { attempt } from '@tapline/base';
import { openMark, type Inheritance } from '../../../kernel/events/perf-event.ts';
import { threadsOf } from '../../../kernel/host/proc.ts';
import { failedWith } from '../../../kernel/libc/libc.ts';
import type { Pace } from '../../pace.ts';

const MOST_PASSES = 8;

/** Descriptors, by the number of the grant that they belong to. A grant lasts while some process relies on it. */
export type Grants = Map<number, number[]>;

export interface Instrumentation {
  readonly grants: Grants;
  /** Adds to `held` what it opens. A process that has gone is no fault. */
  enter(pid: number, inheritance: Inheritance, held: number[], pace: Pace): Promise<void> | void;
}

export function heldFor(grants: Grants, grant: number): number[] {
  const held = grants.get(grant) ?? [];
  grants.set(grant, held);
  return held;
}

/** A later pass finds a thread that was started meanwhile, by one that did not yet have its event. */
export function openOnThreads(pid: number, held: number[], open: (thread: number) => number): void {
  const seen = new Set<number>();
  for (let pass = 0, size = -1; size < seen.size && pass < MOST_PASSES; pass++) {
    size = seen.size;
    for (const thread of threadsOf(pid).filter((each) => !seen.has(each))) {
      seen.add(thread);
      try {
        held.push(open(thread));
      } catch (error) {
        if (!failedWith(error, 'ESRCH')) throw error;
      }
    }
  }
}

function feature(open: () => number): () => boolean {
  let present: boolean | undefined;
  return () => (present ??= attempt(() => (closeSync(open()), true)) ?? false);
}

/** From Linux 5.13. */
export const hasThreadInheritance = feature(() => openMark(0n, 0, 'threads', false));

/**
 * To switch between two tasks whose events are copies of each other, perf swaps the events. But a uprobe's filter goes
 * by the task that an event was made for, so the exit of one takes the other's breakpoints. From Linux 6.12, a mark can
 * forbid the swap. Before that, only an event that is not a copy does.
 */
export const marksStopSwaps = feature(() => openMark(0n, 0, 'all', true));

/** Marks the tasks of a scope. A handler knows the target's family by it, whoever their parents have become. */
export function marks(value: bigint, grants: Grants): Instrumentation {
  return {
    grants,
    enter(pid, inheritance, held) {
      if (inheritance !== 'none')
        openOnThreads(pid, held, (thread) => openMark(value, thread, inheritance, marksStopSwaps()));
      if (!marksStopSwaps()) openOnThreads(pid, held, (thread) => openMark(value, thread, 'none', false));
    },
  };
}
