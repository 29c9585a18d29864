// How the entry and the return of one call in the kernel know each other, for `@entry`.
import type { Expression } from '@tapline/module/ir';
import { intrinsic } from '../tree/nodes.ts';
import { contextWord, offsetBy, peekKernel } from './code.ts';
import type { ProbeEvent } from './provider.ts';
import { registerSlot } from './registers.ts';
import type { TargetFacts } from './target-facts.ts';

/** One number, as each end works it out. No other call of that function which its task has under way has the same. */
export interface CallFrame {
  atEntry: Expression;
  atReturn: Expression;
}

/** The entry of a call. One with no frame is paired by order, among its task's calls of that function. */
export interface CallEntry extends ProbeEvent {
  frame?: CallFrame | undefined;
}

/** x86-64 has popped the return address by the time that a kretprobe fires. */
export function kprobeFrame({ architecture }: TargetFacts): CallFrame {
  const stackPointer = (): Expression => contextWord(registerSlot(architecture, 'sp') ?? 0);
  return { atEntry: stackPointer(), atReturn: offsetBy(stackPointer(), architecture === 'x86_64' ? -8 : 0) };
}

/** From Linux 5.19, a task points into the frame of the trampoline that runs both its fentry and its fexit programs. */
export function fentryFrame(target: TargetFacts): CallFrame | undefined {
  const btf = target.btf();
  const offset = btf.memberOffset('struct task_struct', 'bpf_ctx');
  if (offset === undefined || !btf.findType('struct bpf_tramp_run_ctx')) return undefined;
  const runContext = (): Expression => peekKernel(offsetBy(intrinsic('task'), offset), 8);
  return { atEntry: runContext(), atReturn: runContext() };
}
