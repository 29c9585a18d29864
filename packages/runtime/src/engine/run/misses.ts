// The events that the kernel itself kept from a run's handlers.
import { counted } from '@tapline/base';
import { pointsOf } from '../probes/attach/attacher.ts';
import { kprobeMisses } from '../probes/kprobe-misses.ts';
import type { Probe } from '../probes/probe.ts';
import { stopCountingThrottles } from '../probes/throttles.ts';

export interface Misses {
  count: number;
  /** One for each cause: how many, where, and what to do. */
  explanations: string[];
}

const isOnReturn = ({ spec }: Probe): boolean =>
  spec.attachments.some(({ hook }) => hook.kind === 'kprobe' && hook.onReturn);

/** Asked once, while the probes are still attached, since some counts go with their links. */
export function missedEvents(probes: Probe[]): Misses {
  const explanations: string[] = [];
  const tally = (countOf: (probe: Probe) => number, explain: (count: number, points: string) => string): number => {
    const losers = probes.map((probe) => ({ probe, count: countOf(probe) })).filter(({ count }) => count > 0);
    const total = losers.reduce((sum, { count }) => sum + count, 0);
    losers.sort((left, right) => right.count - left.count);
    if (total > 0) explanations.push(explain(total, pointsOf(losers.flatMap(({ probe }) => probe.spec.attachments))));
    return total;
  };

  const ofKprobes = kprobeMisses();
  const returns = tally(
    (probe) => (isOnReturn(probe) ? ofKprobes(probe) : 0),
    (count, points) =>
      `The kernel missed ${counted(count, 'return')} of ${points}: too many calls were under way, or they began ` +
      'inside another kprobe. Raise .maxactive, or probe fewer functions with kernel.function.',
  );
  const nested = tally(
    (probe) => probe.statistics().misses + (isOnReturn(probe) ? 0 : ofKprobes(probe)),
    (count, points) =>
      `The kernel skipped ${counted(count, 'hit')} of ${points}, since a handler was already running on that CPU.`,
  );
  tally(
    stopCountingThrottles,
    (count, points) =>
      `The kernel throttled ${points} ${counted(count, 'time')}, and took no samples for the rest of each of those ` +
      'ticks. Sample less often, or raise kernel.perf_event_max_sample_rate.',
  );
  return { count: returns + nested, explanations };
}
