import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith, until, WITHOUT_RIGHTS } from '../../../test/support/index.ts';
import { takeDueTicks } from '../src/engine/run/timers.ts';
import { needsShell } from '../src/front/caller/target-command.ts';
import { build } from './support.ts';
import { buildWorkload } from './workload.ts';

const TARGET = 'probe begin { println(target()) } probe end { println("end") }';

test('a module with no kernel part needs no rights', async ({ box }) => {
  const module = await build(box, 'hello', 'probe oneshot { println("hello") }');
  expect(await box.run([...WITHOUT_RIGHTS, 'tapline-run', '-u', module])).toEqual(printed('hello\n'));
});

test('name=value is checked against the type, and keeps spaces and exclamation marks', async ({ box }) => {
  const script = 'global n = 1, text = "", all; probe oneshot { all[n] = 1; printf("%d %s %d\\n", n, text, all[n]) }';
  const module = await build(box, 'set', script);
  expect(await box.taplineRun(module, 'n=-0x10', 'text=a b! é=1')).toEqual(printed('-16 a b! é=1 1\n'));
  expect(await box.taplineRun(module, 'n=010')).toEqual(printed('8  1\n'));
  expectRefusal(await box.taplineRun(module, 'n=ten'), /n is a number, and "ten" is not one/);
  expectRefusal(await box.taplineRun(module, `n=${2n ** 64n}`), /is not one/, /64 bits/);
  expectRefusal(await box.taplineRun(module, 'txet=x'), /no global named txet/, /Did you mean text/);
  expectRefusal(await box.taplineRun(module, 'all=1'), /all cannot be set/, /n, text/);
  expectRefusal(await box.taplineRun(module, `text=${'x'.repeat(5000)}`), /holds up to/, /MAXSTRINGLEN/);
});

test('an error runs the error probes in place of the end probes, and within MAXERRORS does not', async ({ box }) => {
  const script =
    'probe begin { error("no") } probe begin { exit() } probe end { print("end") } probe error { print("error") }';
  const stderr = expect.stringMatching(/^ERROR: no at .*:1:15\nWARNING: Number of errors: 1, skipped probes: 0\n$/);
  expect(await box.tapline('-e', script)).toEqual({ status: 1, stdout: 'error', stderr });
  expect(await box.tapline('-DMAXERRORS=1', '-e', script)).toEqual({ status: 1, stdout: 'end', stderr });
});

test('-w hides warnings, and -C colours them', async ({ box }) => {
  const module = await build(box, 'warn', 'probe oneshot { warn("mind"); warn("mind") }');
  expect((await box.taplineRun(module)).stderr).toBe('WARNING: mind\n');
  expect((await box.taplineRun('-C', 'always', module)).stderr).toBe('\x1b[00;33mWARNING:\x1b[0m mind\n');
  expect(await box.taplineRun('-w', module)).toEqual(printed(''));
});

test('-r, -x and the time zone reach the script', async ({ box }) => {
  const script = 'probe oneshot { printdln(" ", remote_id(), remote_uri(), target(), tz_name(), tz_gmtoff()) }';
  const argv = ['tapline-run', await build(box, 'facts', script), '-r', '3:ssh://a', '-x', '42'];
  expect(await box.run(argv, { env: { TZ: 'ABC-2' } })).toEqual(printed('3 ssh://a 42 ABC 7200\n'));
});

test('Ctrl-C runs the end probes', async ({ box }) => {
  const run = box.start(['tapline', '-e', TARGET, '-c', 'sh -c "echo going; exec sleep 100"']);
  await run.waitFor('going');
  run.killGroup('SIGINT');
  expect(await run.finished).toEqual(printed(expect.stringMatching(/^\d+\ngoing\nend\n$/)));
});

test('-c runs a plain command as target() itself, and anything else through a shell', async ({ box }) => {
  const module = await build(box, 'target', TARGET);
  const run = (command) => box.taplineRun(module, '-c', command);
  expect((await run('readlink /proc/self')).stdout).toMatch(/^(\d+)\n\1\nend\n$/);
  expect((await run(`printf '%s|' "a  b" 'c;d' *.tapl`)).stdout).toMatch(/^\d+\na {2}b\|c;d\|target.tapl\|end\n$/);
  expect((await run('echo ab | tr a x >out; cat out')).stdout).toMatch(/^\d+\nxb\nend\n$/);
  expect(await run('sh -c "exit 3"')).toMatchObject({
    status: 1,
    stderr: 'WARNING: Child process exited with status 3\n',
  });
  expectRefusal(await run('no-such-program x'), /cannot run "no-such-program x": there is no such program/);
  expectRefusal(await run('echo "open'), /not well formed/);
});

test.for([
  ['a "b|c" \\; ${HOME}', false],
  ['a > b', true],
  ['X=1 a', true],
  ['a $(b)', true],
])('whether %s needs a shell', ([command, expected]) => expect(needsShell(command)).toBe(expected));

test('a command never runs if the module is refused, or the runtime is killed before it is released', async ({
  box,
}) => {
  const script = 'probe begin { warn(sprint(target())); while (1) { } }';
  const module = await build(box, 'spin', script, '-DMAXACTION=2000000000');
  expectRefusal(await box.taplineRun(module, 'x=1', '-c', 'touch ran'), /no global/);
  const run = box.start(['tapline-run', module, '-c', 'touch ran']);
  await run.waitFor('WARNING');
  run.kill('SIGKILL');
  await run.finished;
  expect(existsSync(box.path('ran'))).toBe(false);
});

test('system() passes on bytes that are not UTF-8', async ({ box }) => {
  const script = String.raw`probe oneshot { system("printf %s 'caf\351 %\\1' | od -An -tx1") }`;
  expect(await box.tapline('-e', script)).toEqual(printed(' 63 61 66 e9 20 25 5c 31\n'));
});

test('the output of system() follows what was printed before it', async ({ box }) => {
  expect(await box.tapline('-e', 'probe oneshot { println(1); system("echo 2") }')).toEqual(printed('1\n2\n'));
});

test('late ticks are made up for in order, but not for ever', () => {
  const timers = [30, 20].map((intervalMs, handler) => ({ handler, intervalMs, randomizeMs: 0, dueAt: intervalMs }));
  expect(takeDueTicks(timers, 60)).toEqual([1, 0, 1, 0, 1]);
  expect(takeDueTicks(timers, 3_600_000).length).toBeLessThan(100);
});

testWith('ebpf', 'namespaces')('target() is the command in a PID namespace too', async ({ box }) => {
  const script = 'probe syscall.write { if (pid() == target()) printf("%s %d\\n", execname(), target() < 100) }';
  const argv = [
    'tapline-run',
    await build(box, 'inside', script),
    '-c',
    'dd if=/dev/zero of=/dev/null count=1 status=none',
  ];
  expect(await box.run(['unshare', '--pid', '--fork', ...argv])).toEqual(printed('dd 1\n'));
});

testWith('ebpf', 'namespaces')('-N chooses the namespace of the ns_ functions', async ({ box }) => {
  const inner = box.start([
    'unshare',
    '--map-user=77',
    '--pid',
    '--fork',
    'sh',
    '-c',
    'read pid _ </proc/self/stat; echo $pid; while :; do echo; sleep 0.1; done',
  ]);
  await until(() => inner.stdout.includes('\n'));
  const pid = inner.stdout.split('\n')[0];
  const script = 'probe syscall.write { if (pid() == target()) { printdln(" ", pid(), ns_pid(), ns_uid()); exit() } }';
  const module = await build(box, 'ns', script);
  expect(await box.taplineRun(module, '-x', pid, '-N', pid)).toEqual(printed(`${pid} 1 77\n`));
  expect(await box.taplineRun(module, '-x', pid)).toEqual(printed(`${pid} ${pid} 0\n`));
  expectRefusal(await box.taplineRun(module, '-N', '4194304'), /namespaces of process 4194304/);
});

testWith('uprobes', 'gcc')('-t reports the hits of each probe', async ({ box }) => {
  await buildWorkload(box);
  const script = 'global n; probe process("./workload").function("first") { n++ } probe end { println(n) }';
  const { stdout } = await box.tapline('-t', '-e', script, '-c', './workload 25');
  expect(stdout).toMatch(/^25\n----- probe hit report:\nend .*hits: 1, .*\n.*"first.*hits: 25, average: [1-9]\d* ns/);
});
