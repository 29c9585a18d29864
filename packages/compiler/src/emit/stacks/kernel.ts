// The kernel's stack. From a tracepoint or an fentry probe it starts with the handler and the code that called it,
// and how many frames those are depends on the kernel's build and on who else listens. So they are told by name.
import { MOST_FRAMES, STACK_FLAGS } from '@tapline/module/image';
import { HOOKS, type KernelHook } from '@tapline/module/ir';
import type { Builder } from '../bpf/builder.ts';
import { after, Label, type Register } from '../bpf/operations.ts';
import { wordOf } from '../constants.ts';
import type { Resources } from '../resources.ts';
import { lookUp } from '../subprograms/structures.ts';
import { callWithScratch, type Subprogram } from '../subprograms/subprogram.ts';
import { addFlags, frameAt } from './records.ts';

/** The first eight bytes of their names. A program has no name on a hardened kernel. */
const OUR_NAMES = ['bpf_prog', 'bpf_trac', 'bpf_tram', 'bpf_get_', '__bpf_tr', '__tracei', '0xffffff', '0xffff80'];
const MOST_OF_OURS = 8;
/** `kernel.perf_event_max_stack`, unless it has been changed. */
const KERNEL_LIMIT = 127;

/** Only the main function has the context that this needs. */
export function takeKernelStack(main: Builder, resources: Resources, hook: KernelHook['kind']): void {
  const { kernel, own } = resources.stacks;
  const usual = HOOKS[hook].tracingFrames;
  // A kernel before Linux 5.13 cannot name an address, so the usual number of frames is skipped there.
  const skipped = resources.features.symbols ? 0 : usual;
  const size = main.helper('get_stack', main.parameter(0), kernel.frames, 8 * MOST_FRAMES, skipped);
  main.store(kernel.count, main.alu(main.clamp(size, 8 * MOST_FRAMES), '>>>', 3));
  for (const word of [kernel.id, kernel.flags, after(kernel.frames, 8 * MOST_FRAMES)]) main.store(word, 0);
  main.store(own.kernelTaken, 1);
  main.when([main.load(kernel.count), '>=', KERNEL_LIMIT - skipped], () =>
    addFlags(main, kernel, STACK_FLAGS.unfinished),
  );
  if (usual > skipped) callWithScratch(main, 'drop_our_frames');
}

export const KERNEL_STACK_SUBPROGRAMS = {
  /** Naming an address is slow, so the answer is kept under the address, among the ids that have been sent. */
  is_our_frame: {
    parameters: 1,
    write(b, resources, address) {
      const { copy, toRuntime } = resources.stacks;
      const known = lookUp(b, toRuntime.sent, address);
      b.when([known, '!=', 0], () => b.exit(b.load({ base: known, offset: 0 })));
      const [key, answer, name] = [copy, after(copy, 8), after(copy, 16)];
      const decided = new Label();
      b.store(key, address);
      b.helper('snprintf', name, 16, resources.symbolFormat, key, 8);
      b.store(answer, 1);
      for (const ours of OUR_NAMES) b.jumpIf(b.load(name), '==', wordOf(ours), decided);
      b.store(answer, 0);
      b.mark(decided);
      b.helper('map_update_elem', { map: toRuntime.sent }, key, answer, 0);
      b.exit(b.load(answer));
    },
  },

  drop_our_frames: {
    parameters: 0,
    write(b, { stacks: { kernel, own } }) {
      const ours = (): Register => b.load(own.rows);
      b.store(own.rows, 0);
      b.repeat(MOST_OF_OURS, 1, (index, done) => {
        b.jumpIf(callWithScratch(b, 'is_our_frame', b.load(frameAt(b, kernel, index))), '==', 0, done);
        b.store(own.rows, b.alu(index, '+', 1));
      });
      b.store(kernel.count, b.alu(b.load(kernel.count), '-', ours()));
      b.repeat(MOST_FRAMES + 1, 1, (index, done) => {
        const frame = b.load(frameAt(b, kernel, b.alu(ours(), '+', index)));
        b.store(frameAt(b, kernel, index), frame);
        b.jumpIf(frame, '==', 0, done);
      });
    },
  },
} satisfies Record<string, Subprogram>;
