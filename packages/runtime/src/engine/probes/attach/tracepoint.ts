// Attaches to a raw tracepoint.
import { linkTracepoint } from '../../../kernel/bpf/link.ts';
import { PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import type { HookOf } from '../../../kernel/events/perf-event.ts';
import type { Attacher } from './attacher.ts';

export const tracepoint: Attacher<HookOf<'tracepoint'>> = {
  load: (_, load) => load({ type: PROGRAM_TYPES.rawTracepoint }),
  attach: (program, { name }, cookie, links) => links.push(linkTracepoint(program, name, cookie)),
  runsNewestFirst: () => false,
  refusesRepeats: true,
  outlastsLink: true,
  samplesCpus: false,
};
