import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect } from 'vitest';
import { printed, testWith } from '../../support/index.ts';
import { buildProgram, C_CASES, everyFunction, GO_RESULTS, UNWINDING } from './cases.ts';
import { expectBalance } from './balance.ts';

const root = realpathSync(mkdtempSync(join(tmpdir(), 'tapline-returns-')));
afterAll(() => rmSync(root, { recursive: true }));

const TOOLCHAINS = {
  'gcc -O2 -fno-plt': { c: 'gcc', cxx: 'g++', flags: ['-g', '-O2', '-fcf-protection=none', '-fno-plt'] },
  'gcc -O0': { c: 'gcc', cxx: 'g++', flags: ['-g', '-O0'] },
  'clang -Os': { c: 'clang', cxx: 'clang++', flags: ['-g', '-Os'] },
};

/** Gives the command with its program's whole path. */
function built(command: string, toolchain = 'gcc -O2 -fno-plt'): string {
  const folder = join(root, toolchain.replace(/\W+/g, '_'));
  const [program] = command.split(' ');
  if (!existsSync(join(folder, program))) buildProgram(program, folder, TOOLCHAINS[toolchain]);
  return join(folder, command);
}

describe.for(Object.keys(TOOLCHAINS))('built with %s', (toolchain) => {
  testWith('uprobes', TOOLCHAINS[toolchain].c).for(C_CASES)('$name', async ({ command, script, output }, { box }) => {
    const whole = built(command, toolchain);
    const cwd = dirname(whole.split(' ')[0]);
    expect(await box.run(['tapline', '-e', script, '-c', whole], { cwd })).toEqual(printed(output));
  });
});

testWith('uprobes', 'clang')('a function whose every block is a part of its own', async ({ box }) => {
  const folder = box.path('blocks');
  buildProgram('exits', folder, { c: 'clang', cxx: 'clang++', flags: ['-g', '-O2', '-fbasic-block-sections=all'] });
  const { command, script, output } = C_CASES.find(({ name }) => name.startsWith('a depth'));
  expect(await box.tapline('-e', script, '-c', join(folder, command))).toEqual(printed(output));
});

describe.for(UNWINDING)('$program', ({ program, own, needs }) => {
  testWith('uprobes', needs)('does the same with all its functions probed', async ({ box }) => {
    const alone = await box.must([built(program)]);
    expectBalance(await box.tapline('-e', everyFunction(own), '-c', built(program)), alone);
  });
});

testWith('uprobes', 'go')("a Go function's results are read as it returns", async ({ box }) => {
  const { stdout, stderr } = await box.tapline('-e', GO_RESULTS.script, '-c', built('go'));
  expect([stderr, stdout.split('\n')]).toEqual(['', expect.arrayContaining([GO_RESULTS.output])]);
});

describe('what cannot be seen is told', () => {
  const counting = (name) => `global n probe process.function("${name}").return { n++ } probe end { println(n) }`;
  const withGcc = testWith('uprobes', 'gcc');

  withGcc('a function that moves its frame before it returns', async ({ box }) => {
    const code = process.arch === 'arm64' ? 'sub sp, sp, 16; ret' : 'pop %rax; sub $16, %rsp; push %rax; ret';
    const call =
      process.arch === 'arm64'
        ? 'asm volatile("bl grow; add sp, sp, 16" ::: "x30")'
        : 'asm volatile("call grow; add $16, %%rsp" ::: "rax")';
    const source = `asm(".text; .type grow, %function; grow: ${code}; .size grow, . - grow");
      int main() { ${call}; ${call}; }`;
    await box.must(['gcc', '-xc', '-', '-o', 'grows'], { input: source });
    const { status, stdout, stderr } = await box.tapline('-e', counting('grow'), '-c', './grows');
    expect([status, stdout]).toEqual([0, '0\n']);
    expect(stderr).toMatch(/^WARNING: Returns not seen: 2\. .*no unwind information/);
  });

  withGcc("a callback that ends by jumping to another file's code", async ({ box }) => {
    const { status, stdout, stderr } = await box.tapline('-e', counting('compare'), '-c', built('exits callback'));
    expect([status, stdout]).toEqual([0, '1\n']);
    expect(stderr).toMatch(/^WARNING: Returns not seen: 1\. .*jump/);
  });

  withGcc('more calls under way than there is room for', async ({ box }) => {
    const command = built('exits too-deep');
    const { stdout, stderr } = await box.tapline('-e', counting('deep'), '-c', command);
    expect(Number(stdout) + Number(/Returns not seen: (\d+)\. Too many calls/.exec(stderr)?.[1])).toBe(40001);
    expect(await box.tapline('-DMAXMAPENTRIES=50000', '-e', counting('deep'), '-c', command)).toEqual(
      printed('40001\n'),
    );
  });

  withGcc('a function whose only way out no probe can follow is refused', async ({ box }) => {
    box.write('tail.c', 'extern long elsewhere(long); long library_tail(long n) { return elsewhere(n + 1); }');
    await box.must(['gcc', '-O2', '-shared', '-fPIC', '-nostartfiles', '-o', 'libtail.so', 'tail.c']);
    const library = box.path('libtail.so');
    const { status, stderr } = await box.tapline(
      '-p2',
      '-e',
      `probe process("${library}").function("library_tail").return { exit() }`,
    );
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/no probe can safely see the return of .*library_tail/),
    ]);
  });

  withGcc('a function that never returns', async ({ box }) => {
    const { status, stderr } = await box.tapline('-e', counting('_start'), '-c', built('exits'));
    expect([status, stderr]).toEqual([0, expect.stringContaining('will never fire')]);
  });

  withGcc('memory that is read after the first instruction has changed it', async ({ box }) => {
    const script = 'probe process.function("retain") { println(user_int($count)) }';
    const { stdout, stderr } = await box.tapline('-e', script, '-c', built('entries'));
    expect([stdout, stderr]).toEqual(['1\n2\n3\n', expect.stringContaining('memory may have changed already')]);
  });
});
