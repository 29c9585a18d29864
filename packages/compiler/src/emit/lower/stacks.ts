// The event's stacks, and names for addresses.
import type { Builder } from '../bpf/builder.ts';
import { after, type Address, type Operand } from '../bpf/operations.ts';
import type { Lowering, Text } from './lowering.ts';
import { clearVariable } from './memory.ts';

export type StackName = 'kernel_frame' | 'user_frame';

const MOST_FRAMES = 64;
/** A word of zeros follows the frames, and stands for all that is past them. */
export const STACK_SIZE = 8 * (MOST_FRAMES + 1);

const FLAGS: Record<StackName, number> = { kernel_frame: 0, user_frame: 1 << 8 };

/** Only the main function has the context that this needs, so a run takes its stacks at the start. */
export function captureStack(main: Builder, name: StackName, to: Address): void {
  main.store(after(to, 8 * MOST_FRAMES), 0);
  main.helper('get_stack', main.parameter(0), to, 8 * MOST_FRAMES, FLAGS[name]);
}

export function frameOf({ b, state }: Lowering, name: StackName, index: Operand): Operand {
  const stack = state.stacks.get(name);
  return stack ? b.load(b.index(stack, b.alu(b.atMost(index, MOST_FRAMES), '<<', 3))) : 0n;
}

export function kernelSymbol(cx: Lowering, address: Operand, to: Text): void {
  if (!cx.resources.features.symbols) {
    cx.refuse(
      "keeping a symbol's name in a kernel handler needs bpf_snprintf (Linux 5.13), which the target's kernel lacks",
      'print it at once, or keep the address and name it in a timer or end probe',
    );
  }
  cx.needScratch();
  const { dump } = cx.resources.scratch;
  const argument = cx.frame.allocate(8);
  cx.b.store(argument, address);
  cx.b.helper('snprintf', dump, cx.plan.sizes.longest + 1, cx.resources.symbolFormat, argument, 8);
  clearVariable(cx, to);
  cx.b.helper('probe_read_kernel_str', to.address, to.size, dump);
}
