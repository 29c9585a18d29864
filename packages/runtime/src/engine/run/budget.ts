// The share of the host's CPU time that a run's probes may take, and how long one run of a handler may hold a CPU.
import { CONTROL } from '@tapline/module/image';
import type { Excess } from '../probes/overhead.ts';
import type { KernelPart } from './kernel-part.ts';
import type { RunPlan } from './run.ts';
import { LONG_RUN_REMEDY } from './watchdog.ts';

export const DEFAULT_OVERHEAD_PERCENT = 50;
export const NO_OVERHEAD_BUDGET = 100;

/** By default that is a second, which is enough for a foreach over a full array of the usual size. */
const MS_PER_PERCENT = 20;

export function enforceBudget(kernel: KernelPart, { settings, owner }: RunPlan, abort: (reason: string) => void): void {
  const percent = settings.overheadPercent ?? DEFAULT_OVERHEAD_PERCENT;
  if (percent >= NO_OVERHEAD_BUDGET) return;
  const longestRunMs = percent * MS_PER_PERCENT;
  kernel.control.set(CONTROL.longestRun, BigInt(longestRunMs * 1e6));
  kernel.overhead.enforce({ percent, longestRunMs }, (excess) => {
    kernel.control.set(CONTROL.running, 0n);
    abort(describeExcess(excess, percent, owner.privilege === 'stapusr'));
  });
}

/** What the probes cost includes turning away other users' events, so an unprivileged caller is not told the figure. */
function describeExcess(excess: Excess, budget: number, isUnprivileged: boolean): string {
  if (excess.kind === 'long run') {
    return (
      `one run of the handler of ${excess.probePoint} held a CPU for ${Math.round(excess.milliseconds)} ms, and the ` +
      `overhead budget allows ${budget * MS_PER_PERCENT}, so the probes were removed. ${LONG_RUN_REMEDY}`
    );
  }
  const traps = Math.round(excess.trapPercent);
  const share = isUnprivileged
    ? "too much of the host's CPU time"
    : `${Math.round(excess.percent)}% of the host's CPU time${traps > 0 ? ` (${traps}% in the traps of uprobes)` : ''}`;
  return (
    `the probes took ${share}, and the run's overhead budget is ${budget}%, so they were removed. ` +
    'Probe less, or raise the budget with --overhead-budget.'
  );
}
