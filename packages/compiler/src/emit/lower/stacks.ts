// The event's stacks, and names for addresses. A run takes each stack once, when it first needs it.
import { STACK_FLAGS } from '@tapline/module/image';
import { STACK_TOKEN, type KernelHook } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import type { Operand } from '../bpf/operations.ts';
import type { StackFields, StackKind } from '../stacks/area.ts';
import { takeKernelStack } from '../stacks/kernel.ts';
import { frameAt } from '../stacks/records.ts';
import { buildString } from './format.ts';
import type { Lowering, Text } from './lowering.ts';
import { clearVariable, type StringValue } from './memory.ts';

const hookOf = ({ state }: Lowering): KernelHook['kind'] => (item(state.handler.sites, 0).hook as KernelHook).kind;

/** A step lacks the context that the kernel's stack needs, so a handler that runs in steps takes it at the start. */
export function prepareStacks(cx: Lowering, runsInSteps: boolean): void {
  for (const kind of cx.state.stacks) {
    cx.needScratch();
    if (kind === 'kernel' && runsInSteps) takeKernelStack(cx.b, cx.resources, hookOf(cx));
    else cx.b.store(cx.resources.stacks.own[`${kind}Taken`], 0);
  }
}

/** Nothing in a handler that belongs to no event. */
function taken(cx: Lowering, kind: StackKind): StackFields | undefined {
  const { b, resources, state, around } = cx;
  if (!state.stacks.has(kind)) return undefined;
  if (kind === 'user' || !around.steps) {
    b.when([b.load(resources.stacks.own[`${kind}Taken`]), '==', 0], () =>
      kind === 'user'
        ? cx.callSubprogram('take_user_stack', state.handler.isBeforeReturn ? 1n : 0n)
        : takeKernelStack(b, resources, hookOf(cx)),
    );
  }
  return resources.stacks[kind];
}

export function frameOf(cx: Lowering, kind: StackKind, index: Operand): Operand {
  const stack = taken(cx, kind);
  return stack ? cx.b.load(frameAt(cx.b, stack, index)) : 0n;
}

export function stackFact(cx: Lowering, kind: StackKind, fact: string): Operand {
  const { b } = cx;
  const stack = taken(cx, kind);
  if (!stack) return 0n;
  if (fact === 'id') return cx.callSubprogram(`${kind}_stack_id`);
  if (fact === 'count') return b.load(stack.count);
  return b.alu(b.alu(b.load(stack.flags), '&', STACK_FLAGS.unfinished), '/', STACK_FLAGS.unfinished);
}

export function stackText(cx: Lowering, kind: StackKind, wanted: Operand, to: Text): void {
  if (!taken(cx, kind)) return clearVariable(cx, to);
  cx.callSubprogram(`${kind}_stack_text`, wanted);
  clearVariable(cx, to);
  cx.b.helper('probe_read_kernel_str', to.address, cx.plan.sizes.longest + 1, cx.resources.scratch.dump);
}

export function stackToken(cx: Lowering, stack: StringValue, to: Text): void {
  buildString(cx, [STACK_TOKEN.start, stack, STACK_TOKEN.end], to);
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
