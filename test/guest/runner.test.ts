// The runner must hide no fault of a guest's, and bring none of its own.
import { expect, test } from 'vitest';
import { GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from './index.js';

const KERNEL = '6.1';

/** One CPU patches the scheduler's code while the other runs it. */
const PATCH = `
  taskset 2 sh -c 'yes | dd bs=1 | dd bs=1 of=/dev/null' &
  taskset -p 1 $$
  for turn in $(seq 400); do echo $((turn % 2)) >/proc/sys/kernel/sched_schedstats; done`;

test(
  'a guest outlives patching its own code, and fails with its panic',
  { timeout: GUEST_TIMEOUT_MS },
  async ({ skip }) => {
    if (guestObstacle(KERNEL)) skip(guestObstacle(KERNEL));
    const commands = { patch: PATCH, crash: 'echo c >/proc/sysrq-trigger' };
    await expect(runInGuest(KERNEL, commands, { packages: [], silence: 120 })).rejects.toThrow(
      /did not finish[^]*Kernel panic - not syncing: sysrq triggered crash/,
    );
  },
);
