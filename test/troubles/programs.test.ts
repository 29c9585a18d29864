// Probed programs that are not where, or what, a script takes them to be.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { expectRefusal, printed, testWith } from '../support/index.ts';

const test = testWith('uprobes', 'gcc');
const built = realpathSync(mkdtempSync(join(tmpdir(), 'tapline-troubles-')));
afterAll(() => rmSync(built, { recursive: true }));

const made = new Set<string>();
/** Puts a build of programs/ticker.c in the sandbox, as a new file. */
function install(box, name: string, ...flags: string[]): string {
  const program = join(built, `ticker${flags.join('')}`);
  const sources = ['ticker.c', 'twin.c'].map((file) => join(import.meta.dirname, 'programs', file));
  if (!made.has(program)) execFileSync('gcc', ['-O2', ...flags, '-o', program, ...sources]);
  made.add(program);
  copyFileSync(program, box.path('new'));
  renameSync(box.path('new'), box.path(name));
  return box.path(name);
}

async function startTicking(box, ...argv: string[]): Promise<string> {
  const ticker = box.start([...argv, 'on']);
  await ticker.waitFor('ticking');
  return String(ticker.pid);
}

const firstTick = (point: string) => `probe ${point}.function("tick") { println($n) exit() }`;
const naming = (name: string) => `probe process.function("${name}") { println(ppfunc()) }`;
const ENDS_AT_ONCE = ['-E', 'probe timer.ms(1) { exit() }'];

test('with only symbols, renamed functions and namesakes are probed, and an inlined one is explained', async ({
  box,
}) => {
  const program = install(box, 'ticker');
  expect(await box.must(['nm', program])).toMatch(/ scaled\.constprop\.0$/m);
  expect(await box.tapline('-e', naming('scaled') + naming('twin'), '-c', program)).toEqual(
    printed('scaled\ntwin\ntwin\n'),
  );
  expectRefusal(await box.tapline('-e', naming('folded'), '-c', program), /no function 'folded'/, /inlined.*-g/);
});

test('a program that is stripped or deleted after the build, or before it', async ({ box }) => {
  const program = install(box, 'ticker', '-g');
  const build = () => box.tapline('-p4', '-m', 'ticks', '-e', firstTick('process("./ticker")'));
  await build();
  await box.must(['strip', program]);
  expect(await box.taplineRun('ticks.tapl', '-c', program)).toEqual(printed('5\n'));
  expectRefusal(await build(), /no function 'tick'/, /is stripped.*debug package/);
  rmSync(program);
  expectRefusal(await box.taplineRun('ticks.tapl'), /ticker, which cannot be read/, /Install that file/);
});

test('a process is probed in the file that it runs, after an upgrade has replaced that', async ({ box }) => {
  const pid = await startTicking(box, install(box, 'ticker', '-g'));
  install(box, 'ticker', '-g', '-O0');
  expect(await box.tapline('-e', firstTick('process'), '-x', pid)).toEqual(printed('5\n'));

  const { stderr } = await box.tapline('-e', firstTick('process("./ticker")'), ...ENDS_AT_ONCE, '-x', pid);
  const [, advised] = /^WARNING: process \d+ runs an older .*ticker, .* Probe (process\(".*"\))\.\n$/.exec(stderr);
  expect(await box.tapline('-e', firstTick(advised), '-x', pid)).toEqual(printed('5\n'));
});

test('a program that is replaced during a run is warned of', async ({ box }) => {
  const pid = await startTicking(box, install(box, 'ticker', '-g'));
  const run = box.start(['tapline', '-e', 'probe process.function("tick") { warn("live") }', '-x', pid]);
  await run.waitFor('live');
  install(box, 'ticker', '-g');
  await run.waitFor(/WARNING: .*ticker has been replaced, and its probes stay in the old file/);
});

testWith(
  'uprobes',
  'gcc',
  'namespaces',
)("a container's program and libraries are not taken for the host's", async ({ box }) => {
  // The host has other files at the paths of both.
  const libc = realpathSync(/libc\.so\.6 => (\S+)/.exec(await box.must(['ldd', install(box, 'inside', '-g')]))[1]);
  const program = install(box, 'ticker', '-g', '-O0');
  const enter = 'cp "$0" libc; mount --bind libc "$0"; mount --bind inside ticker; exec "$@"';
  const pid = await startTicking(box, 'unshare', '--mount', 'sh', '-ec', enter, libc, program);
  const script = `global seen
    probe process.function("tick") { seen["bare"] = $n }
    probe process(${pid}).function("tick") { seen["by pid"] = $n }
    probe process("/proc/${pid}/root${program}").function("tick") { seen["by path"] = $n }
    probe process.library("libc.so.6").function("usleep") { seen["library"] = ulong_arg(1) if (seen["bare"]) exit() }
    probe end { foreach (how+ in seen) println(how, " ", seen[how]) }`;
  expect(await box.tapline('-e', script, '-m', 'inside', '-x', pid)).toEqual(
    printed('bare 5\nby path 5\nby pid 5\nlibrary 10000\n'),
  );
  expect((await box.tapline('-e', firstTick('process("./ticker")'), ...ENDS_AT_ONCE, '-x', pid)).stderr).toContain(
    `runs its container's own ${program}, so probes in this host's file miss it. Probe process("/proc/${pid}/root${program}")`,
  );
});

testWith('btf')('-x with a process that has ended says so', async ({ box }) => {
  const ended = box.start(['true']);
  await ended.finished;
  expectRefusal(await box.tapline('-e', naming('main'), '-x', String(ended.pid)), /there is no process \d+/, /running/);
});

test('a string that is not paged in is explained, and is there on return', async ({ box }) => {
  const command = ['-c', `${install(box, 'ticker', '-g')} untouched`];
  const reading = (point: string) =>
    `probe ${point} { if (pid() == target() && $mode == 2) println(user_string($filename)) }`;
  box.write('name', '/nowhere\0');
  expectRefusal(await box.tapline('-e', reading('syscall.faccessat'), ...command), /copy fault/, /paged in.*\.return/);
  expect(await box.tapline('-e', reading('syscall.faccessat.return'), ...command)).toEqual(printed('/nowhere\n'));
});
