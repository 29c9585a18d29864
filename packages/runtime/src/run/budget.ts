// The share of the host's CPU time that a run's probes may take.
import type { RunSettings } from '../protocol/messages.ts';
import type { KernelPart } from './kernel-part.ts';

export const DEFAULT_OVERHEAD_PERCENT = 50;
export const NO_OVERHEAD_BUDGET = 100;

export function enforceBudget(kernel: KernelPart, settings: RunSettings, abort: (reason: string) => void): void {
  const budget = settings.overheadPercent ?? DEFAULT_OVERHEAD_PERCENT;
  if (budget >= NO_OVERHEAD_BUDGET) return;
  kernel.overhead.enforce(budget, (percent) =>
    abort(
      `the handlers took ${Math.round(percent)}% of the host's CPU time, and the run's overhead budget is ${budget}%, ` +
        'so the probes were removed. Probe less, or raise the budget with --overhead-budget.',
    ),
  );
}
