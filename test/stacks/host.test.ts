import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { testWith } from '../support/index.ts';
import { BUILD, CASES } from './cases.ts';

const PROGRAM = `
#include <unistd.h>
int inner(int n) { return getppid() + n; }
int middle(int n) { return inner(n) + 1; }
int main(void) { middle(1); return 0; }
`;

testWith('uprobes', 'gcc')('a user stack names its frames', async ({ box }) => {
  await box.must(['gcc', '-O0', '-o', 'nested', box.write('nested.c', PROGRAM)]);
  const script = `probe process("./nested").function("inner") {
    print_ubacktrace()
    println(usymname(ustack(0)), " in ", umodname(ustack(0)))
    print(sprint_ubacktrace())
  }`;
  const stdout = await box.must(['tapline', '-w', '-e', script, '-c', './nested']);
  const file = box.path('nested');
  expect(stdout).toMatch(/^ 0x[\da-f]+ : inner\+0x[\da-f]+\/0x[\da-f]+ \[/);
  expect(stdout).toMatch(/ : main\+0x/);
  expect(stdout).toContain(`\ninner in ${file}\ninner+0x`);
});

testWith('ebpf')('the kernel and the runtime name a kernel stack alike', async ({ box }) => {
  const script = `global frames, names
    probe syscall.getppid { if (pid() == target()) { frames = backtrace(); names = sprint_syms(frames) } }
    probe end { print(names, "--\\n", sprint_syms(frames), "--\\n", symname(8), " ", modname(8), "\\n") }`;
  const stdout = await box.must(['tapline', '-DMAXSTRINGLEN=1024', '-e', script, '-c', 'sh -c :']);
  const [inKernel, inRuntime, unknown] = stdout.split('--\n');
  expect(inKernel).toMatch(/^(do_syscall_64|el0_svc)\+0x[\da-f]+ \[kernel\]$/m);
  expect(inRuntime).toBe(inKernel);
  expect(unknown).toBe('0x8 <unknown>\n');
});

let built;
afterAll(() => built && rmSync(built, { recursive: true }));

function install(box) {
  if (!built) execFileSync(BUILD, ['gcc'], { cwd: (built = mkdtempSync(join(tmpdir(), 'tapline-stacks-'))) });
  cpSync(built, box.folder, { recursive: true });
}

for (const [name, { script, command, check }] of Object.entries(CASES)) {
  testWith('uprobes', 'gcc')(`stacks: ${name}`, async ({ box }) => {
    install(box);
    const { status, stdout, stderr } = await box.tapline('-e', script, '-c', command);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    check(stdout, process.arch);
  });
}
