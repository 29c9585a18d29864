// `__syscall_event.call("NAME")` and its `.return`, which the library's `syscall.*` aliases stand on.
// They ride the `sys_enter(regs, number)` and `sys_exit(regs, result)` tracepoints, which every kernel has.
import { type CType, VOID } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { compareLongs, long, not } from '../../tree/nodes.ts';
import type { CallEntry, CallFrame } from '../call-frames.ts';
import { contextWord, offsetBy, peekKernel, variableIn } from '../code.ts';
import { integerType, LONG } from '../integer-types.ts';
import type { ProbeContext, ProbeProvider, Selector, TargetAccess, TargetVariable } from '../provider.ts';
import { Unavailable } from '../provider.ts';
import { MACHINES, registerSlot } from '../registers.ts';
import type { TargetFacts } from '../target-facts.ts';
import { type SystemCall, systemCallsOf } from './catalogue.ts';

/** Where `struct pt_regs` keeps the call's number, and on arm64 the first argument, which the result overwrites. */
const X86_NUMBER = 15 * 8;
const ARM64_FIRST_ARGUMENT = 34 * 8;
const ARM64_NUMBER = 35 * 8;

/** What `name` is for the calls that scripts know by another name than the kernel's. */
const SHORT_NAMES = new Map(
  Object.entries({
    getdents64: 'getdents',
    newfstatat: 'fstatat',
    pread64: 'pread',
    pwrite64: 'pwrite',
    umount2: 'umount',
  }),
);

const saved = (offset: number, size = 8): Expression => peekKernel(offsetBy(contextWord(0), offset), size);

/** The number of the system call that is being entered, or left. */
export function systemCallNumber({ architecture }: TargetFacts, onReturn: boolean): Expression {
  if (!onReturn) return contextWord(1);
  return architecture === 'x86_64' ? saved(X86_NUMBER) : saved(ARM64_NUMBER, 4);
}

/** The registers of a task that is entering a system call, or leaving it. */
export function systemCallRegisters(
  { architecture }: TargetFacts,
  onReturn: boolean,
): Required<Pick<ProbeContext, 'register' | 'argument'>> & Pick<ProbeContext, 'result'> {
  const register = (name: string): Expression | undefined => {
    const slot = registerSlot(architecture, name);
    return slot === undefined ? undefined : saved(8 * slot);
  };
  return {
    register,
    argument: (index) =>
      architecture === 'arm64' && index === 0
        ? saved(ARM64_FIRST_ARGUMENT)
        : register(MACHINES[architecture].systemCallArguments[index] ?? ''),
    ...(onReturn && { result: () => contextWord(1) }),
  };
}

const numberOf = (name: string, { architecture }: TargetFacts): Expression =>
  long(systemCallsOf(architecture).get(name)?.number ?? -1);

/** For a probe on every call. The number keeps a call whose return went unseen from passing for another. */
export function systemCallFrame(target: TargetFacts): CallFrame {
  const numbered = (onReturn: boolean, from: Expression, to: string, otherwise: Expression): Expression => ({
    op: 'conditional',
    condition: compareLongs(systemCallNumber(target, onReturn), '==', from),
    then: numberOf(to, target),
    otherwise,
  });
  // A call of execveat can return as execve, and rt_sigreturn returns as -1.
  const plain = (onReturn: boolean): Expression =>
    numbered(onReturn, numberOf('execveat', target), 'execve', systemCallNumber(target, onReturn));
  const none = long(target.architecture === 'x86_64' ? -1 : 2 ** 32 - 1);
  return { atEntry: plain(false), atReturn: numbered(true, none, 'rt_sigreturn', plain(true)) };
}

/** At entry. Values that were kept for the return of an `exit` would never be taken. */
export const willReturn = (target: TargetFacts): Expression => ({
  op: 'logical',
  operator: '&&',
  left: compareLongs(systemCallNumber(target, false), '!=', numberOf('exit', target)),
  right: compareLongs(systemCallNumber(target, false), '!=', numberOf('exit_group', target)),
});

/** A 32-bit caller numbers its calls differently, so it would be taken for another call. */
export const isNativeCall = (access: TargetAccess): Expression => not(access.call('__in_compat_syscall', []));

function parameterType(spelling: string, target: TargetFacts): CType {
  if (!spelling.endsWith('*')) return integerType(spelling) ?? target.btf().findType(spelling) ?? VOID;
  return {
    kind: 'pointer',
    get target() {
      return parameterType(spelling.slice(0, -1), target);
    },
  };
}

function variablesOf(call: SystemCall, target: TargetFacts, onReturn: boolean): TargetVariable[] {
  const { argument } = systemCallRegisters(target, onReturn);
  const parameters = call.parameters().flatMap(({ name, type }, index): TargetVariable | [] => {
    const value = argument(index);
    return value ? variableIn(value, name, 'parameter', parameterType(type, target)) : [];
  });
  return onReturn ? [variableIn(contextWord(1), 'return', 'return', LONG), ...parameters] : parameters;
}

function eventOf(call: SystemCall, target: TargetFacts, onReturn: boolean): CallEntry {
  const tracepoint = onReturn ? 'sys_exit' : 'sys_enter';
  const selector: Selector = { name: tracepoint, value: systemCallNumber(target, onReturn) };
  let variables: TargetVariable[] | undefined;
  return {
    hook: { kind: 'tracepoint', name: tracepoint },
    point: `syscall.${call.name}${onReturn ? '.return' : ''}`,
    facts: { name: SHORT_NAMES.get(call.name) ?? call.name, function: `sys_${call.name}` },
    selection: { selector, match: call.number },
    guard: isNativeCall,
    context: {
      space: 'user',
      variables: () => (variables ??= variablesOf(call, target, onReturn)),
      texts: ['name'],
      ...systemCallRegisters(target, onReturn),
    },
    // A task is in one call at a time, and the site says which.
    ...(onReturn ? { entry: eventOf(call, target, false) } : { frame: { atEntry: long(0), atReturn: long(0) } }),
  };
}

export const systemCalls: ProbeProvider = {
  forms: ['', '.call', '.return', '.return.maxactive(number)'].map((suffix) => `__syscall_event.call(string)${suffix}`),
  unlisted: true,
  resolve(point, { target }) {
    const name = point.string('call') ?? '';
    const call = systemCallsOf(target.architecture).get(name);
    if (!call) {
      throw new Unavailable(`${target.architecture} has no system call '${name}'`, "put '?' after the probe point");
    }
    if (point.has('return') && !call.returns) throw new Unavailable(`the system call '${name}' never returns`);
    return [eventOf(call, target, point.has('return'))];
  },
};
