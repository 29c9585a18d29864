// A start that takes long, or in which the kernel refuses places.
import { spawn } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { isInKernel, kernelObjectsOf, printed, testWith, until } from '../../../test/support/index.ts';
import { assemble, BODIES, program } from './assembled.ts';
import { buildWorkload } from './workload.ts';

const test = testWith('uprobes', 'gcc');

/** So many places that defining them takes seconds, in a file that nothing runs. */
function saveSlowModule(box) {
  truncateSync(box.write('unused', ''), 1 << 20);
  const hook = (index) => ({ kind: 'uprobe', path: box.path('unused'), offset: 16 * index, onReturn: false });
  const attachments = Array.from({ length: 20_000 }, (_, index) => ({ hook: hook(index) }));
  box.write('test.tapl', assemble([program(attachments)], box.userFolder));
}

test('a signal in mid-attach runs end, never starts the command, and leaves nothing', async ({ box }) => {
  saveSlowModule(box);
  const run = box.start(['tapline-run', 'test.tapl', '-c', 'echo ran']);
  await until(() => kernelObjectsOf(run.pid).some(({ kind }) => kind === 'prog'));
  const objects = kernelObjectsOf(run.pid);
  run.kill('SIGTERM');
  expect(await run.finished).toEqual(printed('total 0\n'));
  await until(() => !objects.some(isInKernel));
});

testWith('uprobes', 'script')('a terminal shows how far attaching has come, and Ctrl-C ends it', async ({ box }) => {
  saveSlowModule(box);
  const words = ['-qec', 'exec tapline-run test.tapl -c "echo ran"', '/dev/null'];
  const terminal = spawn('script', words, { cwd: box.folder, env: { ...box.env, TERM: 'xterm' } });
  onTestFinished(() => void terminal.kill('SIGKILL'));
  let screen = '';
  terminal.stdout.on('data', (text) => (screen += text));
  await until(() => /Attaching probes: \d+ of 20000/.test(screen));
  terminal.stdin.write('\x03');
  await until(() => screen.includes('total 0'));
  expect(screen.split('\x1b[K').at(-1)).toMatch(/^(\^C)?total 0/);
});

test('a process of its own takes off very many probes, and they do go', async ({ box }) => {
  const uprobe = await buildWorkload(box);
  truncateSync(box.write('unused', ''), 1 << 20);
  const unused = (_, index) => ({ hook: uprobe('first', { path: box.path('unused'), offset: 16 * index }) });
  const attachments = [{ hook: uprobe('second') }, ...Array.from({ length: 3000 }, unused)];
  box.write('test.tapl', assemble([program(attachments, { body: BODIES.print })], box.userFolder));
  const run = box.start(['tapline-run', 'test.tapl', '-c', './workload 0 1000']);
  await run.waitFor('2\n');
  const objects = kernelObjectsOf(run.pid);
  run.kill('SIGTERM');
  expect(await run.finished).toEqual(printed('1\n2\ntotal 2\n'));
  await until(() => !objects.some(isInKernel));
});

/** Builds a module for three functions, and then gives `refused` of them an instruction that the kernel will not probe. */
async function withRefusals(box, point: string, refused: number) {
  const marker = 'asm("movabs $0x1122334455667788, %rax; ret")';
  const functions = [0, 1, 2].map((index) => `__attribute__((naked)) void odd${index}(void) { ${marker}; }`);
  box.write('odd.c', `${functions.join('\n')} int main(void) { odd2(); }`);
  await box.must(['gcc', '-fcf-protection=none', 'odd.c', '-o', 'odd']);
  await box.must(['tapline', '-p4', '-m', 'odd', '-e', `probe process("./odd").${point} { println(ppfunc()) }`]);
  const bytes = readFileSync(box.path('odd'));
  const start = Buffer.from('48b88877665544332211', 'hex');
  // lock incl (%rax)
  for (let count = 0; count < refused; count++) bytes.write('f0ff00', bytes.indexOf(start), 'hex');
  box.write('odd', bytes, 0o755);
}

test.runIf(process.arch === 'x64')(
  'places that the kernel refuses are counted for each probe point',
  async ({ box }) => {
    await withRefusals(box, 'function("odd*")', 2);
    const warning =
      'WARNING: the kernel refused 2 of the 3 places of process("./odd").function("odd*"), which will not fire there. -v lists them.\n';
    expect(await box.taplineRun('odd.tapl', '-c', './odd')).toEqual({ ...printed('odd2\n'), stderr: warning });
    expect((await box.taplineRun('-v', 'odd.tapl', '-c', './odd')).stderr).toMatch(/\n(Left out: .*"odd[01]".*\n){2}$/);

    await withRefusals(box, 'function("odd*")', 3);
    expect((await box.taplineRun('odd.tapl', '-c', 'true')).stderr).toMatch(
      /^WARNING: .*"odd\*"\) will never fire.*\n$/,
    );

    await withRefusals(box, 'function("odd*")?', 2);
    expect(await box.taplineRun('odd.tapl', '-c', './odd')).toEqual(printed('odd2\n'));
  },
);
