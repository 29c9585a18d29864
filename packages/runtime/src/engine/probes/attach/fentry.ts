// Attaches to a kernel function's entry or exit through a BPF trampoline.
import { closeSync } from 'node:fs';
import { kernelModuleMissing } from '@tapline/module';
import { openModuleBtf } from '../../../kernel/bpf/btf.ts';
import { linkTracing } from '../../../kernel/bpf/link.ts';
import { ATTACH_TYPES, PROGRAM_TYPES } from '../../../kernel/bpf/program.ts';
import type { HookOf } from '../../../kernel/events/perf-event.ts';
import type { Attacher } from './attacher.ts';

const attachType = (hook: HookOf<'fentry'>): number => (hook.onReturn ? ATTACH_TYPES.fexit : ATTACH_TYPES.fentry);

export const fentry: Attacher<HookOf<'fentry'>> = {
  load(hook, load) {
    const btfFd = hook.module === undefined ? undefined : moduleBtf(hook.module);
    try {
      return load({ type: PROGRAM_TYPES.tracing, attachType: attachType(hook), traced: { btfId: hook.btfId, btfFd } });
    } finally {
      if (btfFd !== undefined) closeSync(btfFd);
    }
  },
  attach: (program, hook, cookie, links) => links.push(linkTracing(program, attachType(hook), cookie)),
  runsNewestFirst: () => true,
  refusesRepeats: true,
  outlastsLink: true,
  samplesCpus: false,
  copyKey: ({ module, btfId, onReturn }) => `${module} ${btfId} ${onReturn}`,
};

function moduleBtf(module: string): number {
  const fd = openModuleBtf(module);
  if (fd !== undefined) return fd;
  throw kernelModuleMissing(module);
}
