// Cuts short a run that holds its CPU for longer than `CONTROL.longestRun`. Only steps and scans can take long.
import { CONTROL } from '@tapline/module/image';
import type { Builder } from '../bpf/builder.ts';
import { Label } from '../bpf/operations.ts';
import { inControl, type Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import { wakeRuntime } from '../subprograms/output.ts';

/** Steps, or entries visited, between two looks at the clock. A power of two. */
const WORK_PER_LOOK = 256;
/** That much work takes far less. The rest of a longer gap went to another task, or to the hypervisor. */
const LONGEST_GAP_NS = 2_000_000;

/** The clock starts at the first look, so that a short run need not read it. */
export const resetWatchdog = (b: Builder): void => b.store(HEADER.lookedAt, 0);

/** `spent += min(now - lookedAt, LONGEST_GAP_NS); lookedAt = now; if (limit && spent > limit) overrun()` */
export function lookAtClock(b: Builder, overrun: () => void): void {
  const inTime = new Label();
  b.jumpIf(b.load(inControl(CONTROL.longestRun)), '==', 0, inTime);
  const now = b.helper('ktime_get_ns');
  const before = b.load(HEADER.lookedAt);
  b.store(HEADER.lookedAt, now);
  b.when([before, '==', 0], () => {
    b.store(HEADER.timeSpent, 0);
    b.jump(inTime);
  });
  const spent = b.alu(b.load(HEADER.timeSpent), '+', b.atMost(b.alu(now, '-', before), LONGEST_GAP_NS));
  b.store(HEADER.timeSpent, spent);
  b.jumpIf(spent, '<=', b.load(inControl(CONTROL.longestRun)), inTime);
  overrun();
  b.mark(inTime);
}

/** `if (++work % WORK_PER_LOOK == 0) lookAtClock()` */
export function countWork(b: Builder, overrun: () => void): void {
  const work = b.alu(b.load(HEADER.work), '+', 1);
  b.store(HEADER.work, work);
  b.when([b.alu(work, '&', WORK_PER_LOOK - 1), '==', 0], () => lookAtClock(b, overrun));
}

/** No `try` catches it, and no limit on errors lets it pass: all handlers stop, and the runtime ends the run. */
export function cutShort(b: Builder, resources: Resources, position: number, finished: Label): void {
  b.store(inControl(CONTROL.running), 0);
  b.store(inControl(CONTROL.overran), position);
  wakeRuntime(b, resources);
  b.jump(finished);
}
