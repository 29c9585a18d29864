// The registers that a kprobe, a uprobe or a sample saves, and how functions are called with them.
import type { FrameRule } from '@tapline/debuginfo/code';
import type { Architecture } from '@tapline/module';
import { contextWord } from './code.ts';
import type { ProbeContext } from './provider.ts';

interface Machine {
  /** In the order of `struct pt_regs`, a word each. */
  saved: readonly string[];
  /** By DWARF's number for them. */
  dwarf: readonly string[];
  /** Other names for them. `pc` and `sp` exist everywhere. */
  synonyms: Readonly<Record<string, string>>;
  arguments: readonly string[];
  result: string;
  systemCallArguments: readonly string[];
}

const words = (list: string): string[] => list.split(' ');
const ARM64_GENERAL = Array.from({ length: 31 }, (_, number) => `x${number}`);

export const MACHINES: Record<Architecture, Machine> = {
  x86_64: {
    saved: words('r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip xcs eflags rsp xss'),
    dwarf: words('rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip'),
    synonyms: {
      ...Object.fromEntries(words('ax bx cx dx si di bp sp ip').map((name) => [name, `r${name}`])),
      ...{ pc: 'rip', cs: 'xcs', ss: 'xss', flags: 'eflags', orig_ax: 'orig_rax' },
    },
    arguments: words('rdi rsi rdx rcx r8 r9'),
    result: 'rax',
    systemCallArguments: words('rdi rsi rdx r10 r8 r9'),
  },
  arm64: {
    saved: [...ARM64_GENERAL, 'sp', 'pc', 'pstate'],
    dwarf: [...ARM64_GENERAL, 'sp', 'pc'],
    synonyms: { fp: 'x29', lr: 'x30' },
    arguments: ARM64_GENERAL.slice(0, 8),
    result: 'x0',
    systemCallArguments: ARM64_GENERAL.slice(0, 6),
  },
};

/** Which word of `struct pt_regs` holds a register. */
export function registerSlot(architecture: Architecture, name: string): number | undefined {
  const { saved, synonyms } = MACHINES[architecture];
  const slot = saved.indexOf(synonyms[name] ?? name);
  return slot < 0 ? undefined : slot;
}

/** Where a frame is as its function starts and ends: a call on x86-64 pushes the return address. */
export const callFrame = (architecture: Architecture): FrameRule =>
  architecture === 'x86_64' ? { register: 7, offset: 8 } : { register: 31, offset: 0 };

/** What a hook whose context is `struct pt_regs` offers at a function's entry, at its return, or anywhere else. */
export function savedRegisters(
  architecture: Architecture,
  moment: 'entry' | 'return' | 'other',
): Pick<ProbeContext, 'register' | 'argument' | 'result'> {
  const machine = MACHINES[architecture];
  const register: ProbeContext['register'] = (name) => {
    const slot = registerSlot(architecture, name);
    return slot === undefined ? undefined : contextWord(slot);
  };
  if (moment === 'entry') return { register, argument: (index) => register(machine.arguments[index] ?? '') };
  if (moment === 'return') return { register, result: () => contextWord(machine.saved.indexOf(machine.result)) };
  return { register };
}
