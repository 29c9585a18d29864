// Attaches to a perf event that samples each CPU, or to a hardware breakpoint.
import { PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import { attachToEvent, openSamplingEvent, openWatchpoint, type HookOf } from '../../../kernel/events/perf-event.ts';
import { onlineCpus } from '../../../kernel/host/cpus.ts';
import { kernelAddress } from '../../../kernel/host/kernel-addresses.ts';
import { firstCpu, type Attacher, type Explanation } from './attacher.ts';

export const NO_SUCH_EVENT: Explanation = [
  'this machine has no such event',
  'A virtual machine often has no hardware counters: use a perf.sw event, or see what "perf list" offers.',
];

const EVENT_REFUSALS: Record<string, Explanation | undefined> = {
  ENOENT: NO_SUCH_EVENT,
  ENODEV: NO_SUCH_EVENT,
  ENOTSUP: NO_SUCH_EVENT,
  EINVAL: ['the kernel refuses that event or rate', 'Keep the rate within kernel.perf_event_max_sample_rate.'],
};

const WATCH_REFUSALS: Record<string, Explanation | undefined> = {
  ENOSPC: ['all hardware breakpoints are in use', 'A CPU has four: watch fewer places.'],
  EINVAL: ['the kernel refuses to watch that place', 'Watch fewer bytes, or another variable.'],
};

export const perf: Attacher<HookOf<'perf'>> = {
  load: (_, load) => load({ type: PROGRAM_TYPES.perfEvent }),
  attach(program, hook, cookie, links) {
    for (const cpu of hook.cpus === 'all' ? onlineCpus() : [firstCpu()]) {
      links.push(attachToEvent(program, openEvent(hook, cpu), cookie));
    }
  },
  runsNewestFirst: () => false,
  refusesRepeats: false,
  outlastsLink: false,
  samplesCpus: true,
  explain: ({ watch }, code) => (watch ? WATCH_REFUSALS : EVENT_REFUSALS)[code],
};

function openEvent(hook: HookOf<'perf'>, cpu: number): number {
  const { type, watch } = hook;
  if (!watch) return openSamplingEvent(hook, cpu);
  return openWatchpoint(type, typeof watch.place === 'string' ? kernelAddress(watch.place) : watch.place, watch, cpu);
}
