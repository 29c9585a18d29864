// The events that the kernel itself kept from a run's handlers.
import type { Probe } from '../probes/probe.ts';

/** Asked while the probes are still attached, since some counts go with their links. */
export function missedEvents(probes: Probe[]): number {
  return probes.reduce((missed, probe) => missed + probe.statistics().misses, 0);
}
