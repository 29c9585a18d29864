// The attacher of each kind of kernel hook. The type checker refuses a kind that has none.
import type { KernelHook } from '@tapline/module/ir';
import type { HookOf } from '../../../kernel/events/perf-event.ts';
import type { Attacher } from './attacher.ts';
import { fentry } from './fentry.ts';
import { kprobe } from './kprobe.ts';
import { perf } from './perf.ts';
import { tracepoint } from './tracepoint.ts';
import { uprobe } from './uprobe.ts';

const ATTACHERS: { [Kind in KernelHook['kind']]: Attacher<HookOf<Kind>> } = {
  fentry,
  kprobe,
  perf,
  tracepoint,
  uprobe,
};

/** Give its methods only hooks of the same kind. */
export const attacherOf = (hook: KernelHook): Attacher => ATTACHERS[hook.kind];
