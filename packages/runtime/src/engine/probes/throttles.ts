// How often the kernel has stopped a sampling event for the rest of a tick. It says so only in the event's own ring.
// A handler takes every sample, so nothing else is written there, and the ring's position is the count.
import { attempt } from '@tapline/base';
import { mapMemory, type Mapping } from '../../kernel/libc/memory.ts';
import { PAGE_SIZE } from '../../kernel/libc/pages.ts';
import type { Probe } from './probe.ts';

/** Of `data_head`, in `struct perf_event_mmap_page`. */
const HEAD = 1024;
/** A record as the event stops, and one as it starts again. */
const BYTES_PER_THROTTLE = 2 * 32;

const watched = new WeakMap<Probe, { rings: Mapping[]; count: number }>();

/** A ring keeps its event open, so `stopCountingThrottles` has to come before the probe is detached. */
export function countThrottles(probe: Probe): void {
  // The kernel writes over a ring that is only read, and never finds it full.
  const rings = probe.descriptors.links.flatMap((fd) => attempt(() => mapMemory(fd, 0, 2 * PAGE_SIZE, 'read')) ?? []);
  watched.set(probe, { rings, count: stopCountingThrottles(probe) });
}

/** Gives the count for the whole run so far. */
export function stopCountingThrottles(probe: Probe): number {
  const state = watched.get(probe);
  if (!state) return 0;
  for (const ring of state.rings.splice(0)) {
    state.count += Math.ceil(Number(new DataView(ring.memory).getBigUint64(HEAD, true)) / BYTES_PER_THROTTLE);
    ring.unmap();
  }
  return state.count;
}
