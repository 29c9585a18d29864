// A kretprobe takes a record from a pool for each call under way, and misses the return of a call that finds none.
import { hasUnpooledBatches } from '../../../kernel/bpf/features.ts';
import type { HookOf } from '../../../kernel/events/perf-event.ts';
import { possibleCpuCount } from '../../../kernel/host/cpus.ts';

/** Takes about 64 kB, and from Linux 6.7 another 8 kB for each CPU. */
const USUAL_POOL = 1024;

/** Each event of tracefs has a pool of its own, and takes the kernel tens of milliseconds to remove. */
export const MOST_DEFINED_RETURNS = 128;

/** What a kretprobe has when it asks for nothing. An older kernel that is not preemptible gives one for each CPU. */
export const defaultPool = (): number => Math.max(10, 2 * possibleCpuCount());

export const wantedPool = ({ maxActive }: HookOf<'kprobe'>): number => maxActive ?? Math.max(USUAL_POOL, defaultPool());

/** The functions of a batch share one. */
export const batchPool = (functions: number): number =>
  hasUnpooledBatches() ? Infinity : 2 * possibleCpuCount() * functions;
