// Builds a program that holds instructions, and tells what a real uprobe does to each.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeArm64 } from '../../../packages/debuginfo/src/code/arm64.ts';
import { decodeX86 } from '../../../packages/debuginfo/src/code/x86.ts';

const each = (list, line) => list.map(line).join('\n');
const upTo = (count) => [...Array(count).keys()];

const X86_KEPT = ['rbx', 'rbp', 'r12', 'r13', 'r14', 'r15'];
const X86_REGISTERS = 'rax rdx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15'.split(' ');

// Each register points into the arena, but for a small count. `finish` stores them all after the arena.
const X86_FRAME = `
run_case:
  ${each(X86_KEPT, (name) => `push %${name}`)}
  mov %rsp, own_stack(%rip); mov %rdi, own_start(%rip)
  fninit; fld1; fldpi
  ${each(upTo(16), (n) => `vmovdqu state+${33 * n}(%rip), %ymm${n}`)}
  ${each(X86_REGISTERS, (name, n) => `lea state+${1024 + 128 * n}(%rip), %${name}`)}
  mov $3, %ecx; cmp $2, %ecx
  jmp *own_start(%rip)
finish:
  ${each([...X86_REGISTERS, 'rcx'], (name, n) => `mov %${name}, state+${4096 + 8 * n}(%rip)`)}
  ${each(upTo(16), (n) => `vmovdqu %ymm${n}, state+${4096 + 256 + 32 * n}(%rip)`)}
  mov own_stack(%rip), %rsp
  pushf; popq state+4096+128(%rip); cld; fninit; vzeroupper
  ${each(X86_KEPT.toReversed(), (name) => `pop %${name}`)}
  ret`;

// x28 is the frame's own, and x3 is a small count.
const ARM64_FRAME = `
.arch armv8.8-a+sve+memtag
run_case:
  ${each(upTo(6), (n) => `stp x${19 + 2 * n}, x${20 + 2 * n}, [sp, -16]!`)}
  adrp x28, own_stack; mov x1, sp; str x1, [x28, :lo12:own_stack]
  mov x16, x0; adrp x28, state
  ${each(
    [...upTo(31)].filter((n) => n !== 16 && n !== 28),
    (n) => `add x${n}, x28, ${1024 + 64 * n}`,
  )}
  ${each(upTo(4), (n) => `ldr q${n}, [x28, ${16 * n}]`)}
  add sp, x28, 512; mov x3, 3; cmp x3, 2
  br x16
finish:
  add x28, x28, 4096
  ${each(upTo(31), (n) => `str x${n}, [x28, ${8 * n}]`)}
  mov x0, sp; mrs x1, nzcv; stp x0, x1, [x28, 256]
  ${each(upTo(4), (n) => `str q${n}, [x28, ${512 + 16 * n}]`)}
  adrp x28, own_stack; ldr x1, [x28, :lo12:own_stack]; mov sp, x1
  ${each(upTo(6).reverse(), (n) => `ldp x${19 + 2 * n}, x${20 + 2 * n}, [sp], 16`)}
  ret`;

const MACHINES = {
  x86_64: { compiler: 'x86_64-linux-gnu-gcc', frame: X86_FRAME, jump: 'jmp', decode: decodeX86 },
  arm64: { compiler: 'aarch64-linux-gnu-gcc', frame: ARM64_FRAME, jump: 'b', decode: decodeArm64 },
};

/** A case is assembly, which is probed at its start or at `@`. The label `9` is at its end. Gives the program's path. */
export function buildHarness(architecture, cases, folder) {
  const { compiler, frame, jump } = MACHINES[architecture];
  const code = (text, n) => (text.includes('@') ? text : `@${text}`).replace('@', `probe${n}: `);
  const source = `.globl run_case, cases, cases_end
.text
${frame}
${each(cases, (text, n) => `.balign 32\ncase${n}: ${code(text, n)}\n9: ${jump} finish`)}
.data
.balign 8
own_stack: .quad 0
own_start: .quad 0
cases:
${each(cases, (_, n) => `.quad case${n}, probe${n}`)}
cases_end:
.section .note.GNU-stack, "", %progbits
`;
  const [assembly, program] = [join(folder, 'cases.s'), join(folder, 'harness')];
  writeFileSync(assembly, source);
  execFileSync(compiler, ['-O1', '-static', '-o', program, join(import.meta.dirname, 'harness.c'), assembly]);
  return program;
}

/** For each case, what the kernel did and what the decoder says. */
export function readOutcomes(architecture, cases, stdout) {
  const lines = stdout.split('\n');
  return cases.map((text, index) => {
    const [bytes, outcome] = lines[index].split(' ');
    const { whyUnprobeable } = MACHINES[architecture].decode(Buffer.from(bytes, 'hex'), 0, 0);
    return { text, outcome, isProbeable: whyUnprobeable === undefined };
  });
}

/** Those that the decoder allows and the kernel mishandles. One that faults or varies by itself shows nothing. */
export const misjudged = (results) =>
  results.filter(({ outcome, isProbeable }) => isProbeable && !['works', 'faults', 'varies'].includes(outcome));
