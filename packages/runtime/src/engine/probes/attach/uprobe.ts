// Attaches to an offset in a file, for every process or for one pid. `../scope` keeps uprobes to a family of processes.
import { hasUprobeBatches } from '../../../kernel/bpf/features.ts';
import { linkUprobes } from '../../../kernel/bpf/link.ts';
import { ATTACH_TYPES, PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import { attachToEvent, openUprobe, type HookOf } from '../../../kernel/events/perf-event.ts';
import { firstCpu, sitesOf, type Attacher } from './attacher.ts';

/** Few enough that making or closing one link is short. */
export const UPROBES_IN_A_LINK = 8192;

export const uprobe: Attacher<HookOf<'uprobe'>> = {
  load: (_, load) => load({ type: PROGRAM_TYPES.kprobe }),
  attach: (program, hook, cookie, links) => links.push(attachToEvent(program, openUprobe(hook, firstCpu()), cookie)),
  runsNewestFirst: () => true,
  refusesRepeats: false,
  outlastsLink: false,
  samplesCpus: false,
  // A batch's filter on a pid lets through only one thread on some kernels, so such probes stay single.
  batchKey: ({ pid, onReturn, path }) => (pid === undefined ? `${onReturn} ${path}` : undefined),
  batch(first) {
    if (!hasUprobeBatches()) return undefined;
    return {
      kind: { type: PROGRAM_TYPES.kprobe, attachType: ATTACH_TYPES.uprobeMulti },
      fewest: 1,
      most: UPROBES_IN_A_LINK,
      link(program, part) {
        const places = part.map(({ hook }) => hook);
        return linkUprobes(program, first, places, sitesOf(part));
      },
    };
  },
};
