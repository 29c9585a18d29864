// Plain loads from the running task and its saved registers, which cost a fraction of a helper's copy. Neither can
// fault. An address that a script works out is never loaded from this way, since a fault there must be noticed.
import { plainType, sizeOfType, type CType } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { item } from '../../tree/walk.ts';
import type { Address, Register, Width } from '../bpf/operations.ts';
import type { Lowering } from './lowering.ts';

const SYSTEM_CALL_TRACEPOINTS = new Set(['sys_enter', 'sys_exit']);

/** Whether the verifier takes these bytes for a number. In a union, it looks only at the first member that reaches. */
function isNumberAt(declared: CType, offset: number, size: number): boolean {
  const type = plainType(declared);
  if (offset < 0 || offset + size > (sizeOfType(type) ?? 0)) return false;
  if (type.kind === 'array') return plainType(type.element).kind === 'integer';
  if (type.kind !== 'struct' && type.kind !== 'union') return type.kind === 'integer';
  const member = type.members.find(
    ({ bitOffset, bitSize, type: held }) => bitOffset + (bitSize ?? 8 * (sizeOfType(held) ?? 0)) > 8 * offset,
  );
  return !!member && !member.bitSize && isNumberAt(member.type, offset - member.bitOffset / 8, size);
}

function holdsNumber({ resources }: Lowering, typeName: string, offset: number, size: number): boolean {
  const type = resources.features.typedTask ? resources.kernel.btf.findType(typeName) : undefined;
  return !!type && isNumberAt(type, offset, size);
}

function typedTask({ b, state }: Lowering): Register {
  if (state.task?.owner === b) return state.task.register;
  return b.pureHelper('get_current_task_btf');
}

/** Finds the task once for all that follows in this function. It costs nothing if nothing uses it. */
export function rememberTask(cx: Lowering): void {
  if (cx.resources.features.typedTask) cx.state.task = { owner: cx.b, register: typedTask(cx) };
}

/** The address of a member of the running task, if it can be loaded from. */
export function taskMember(cx: Lowering, name: string, size: number): Address | undefined {
  const offset = cx.resources.kernel.btf.memberOffset('struct task_struct', name) ?? -1;
  return holdsNumber(cx, 'struct task_struct', offset, size) ? { base: typedTask(cx), offset } : undefined;
}

function splitOffset(address: Expression): { base: Expression; offset: number } {
  if (address.op !== 'arithmetic' || address.operator !== '+' || address.right.op !== 'long') {
    return { base: address, offset: 0 };
  }
  const { base, offset } = splitOffset(address.left);
  return { base, offset: offset + Number(address.right.value) };
}

/** Gives nothing, and emits nothing, if the read takes a helper. */
export function loadDirectly(cx: Lowering, address: Expression, width: Width): Register | undefined {
  const { base, offset } = splitOffset(address);
  if (base.op !== 'intrinsic') return undefined;
  if (base.name === 'task' && holdsNumber(cx, 'struct task_struct', offset, width)) {
    return cx.b.load({ base: typedTask(cx), offset }, width);
  }
  const [word] = base.args;
  if (base.name !== 'context' || word?.op !== 'long' || word.value !== 0n) return undefined;
  const { sites } = cx.state.handler;
  const isSystemCall = (cx.state.handler.selector ? [item(sites, 0)] : sites).every(
    ({ hook }) => hook.kind === 'tracepoint' && SYSTEM_CALL_TRACEPOINTS.has(hook.name),
  );
  if (!isSystemCall || !holdsNumber(cx, 'struct pt_regs', offset, width)) return undefined;
  return cx.b.load({ base: cx.b.pureHelper('task_pt_regs', typedTask(cx)), offset }, width);
}
