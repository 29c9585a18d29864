import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { expectRefusal, isInKernel, kernelObjectsOf, printed, until } from '../../../test/support/index.ts';
import { FlightRecorder } from '../src/holder/flight-recorder.ts';
import { build, counting, listRuns, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const test = testWithRuns();
const COUNTER =
  'global n; probe begin { println(0) } probe timer.ms(100) { println(++n) } probe end { println("end") }';
const expectWhole = (text) => expect(text).toBe(`${counting(0, text.split('\n').length - 3)}end\n`);

test('a counter that is started with -L misses no line, over two attachments', async ({ box }) => {
  const started = await box.taplineRun('-L', await build(box, 'counter', COUNTER));
  expect(started).toEqual({ status: 0, stdout: '', stderr: expect.stringContaining('tapline-run -A counter') });
  await until(async () => (await listRuns(box))[0].bufferedBytes >= 20);

  const first = box.start(['tapline-run', '-A', 'counter']);
  await first.waitFor('\n12\n');
  expect(await listRuns(box)).toMatchObject([{ name: 'counter', state: 'attached' }]);
  expectRefusal(await box.taplineRun('-d', 'counter'), /another process is attached/);
  first.kill('SIGQUIT');
  expect((await first.finished).status).toBe(0);

  const second = box.start(['tapline-run', '-A', 'counter']);
  await second.waitFor('\n');
  second.kill('SIGINT');
  expectWhole(first.stdout + (await second.finished).stdout);
  expect(await listRuns(box)).toEqual([]);
});

testWithRuns('uprobes', 'gcc')('SIGQUIT moves a run, with its probes and all its globals', async ({ box }) => {
  await buildWorkload(box);
  const script = `global calls, sizes, last, text
    probe begin { text = "kept" }
    probe process("./workload").function("first") { calls++; sizes["all"] <<< long_arg(1); last[0] += last[0] >= 0 }
    probe timer.ms(50) { println("seen ", @count(sizes["all"])) }
    probe end { printdln(" ", text, calls, @sum(sizes["all"]), last[0]) }`;
  const run = box.start(['tapline', '-m', 'moved', '-e', script]);
  await run.waitFor('seen 0');
  await box.must(['./workload', '10']);
  await run.waitFor('seen 10');
  const waiter = box.start(['tapline-run', '--wait', 'moved']);
  const exited = new Promise((resolve) => run.child.once('exit', resolve));
  run.kill('SIGQUIT');
  expect(await exited).toBe(0);
  const [{ pid, state }] = await listRuns(box);
  expect([pid === run.pid, state]).toEqual([false, 'detached']);
  const objects = kernelObjectsOf(pid);
  expect(objects.length).toBeGreaterThan(3);

  await box.must(['./workload', '5']);
  expect((await box.taplineRun('-d', 'moved')).stdout).toMatch(/\nkept 15 70 15\n$/);
  expect(await waiter.finished).toEqual(printed(''));
  await until(() => !objects.some(isInKernel));
});

test('a holder that has been stopped for long is named, and keeps its name', async ({ box }) => {
  const module = await build(box, 'counter', COUNTER);
  await box.must(['tapline-run', '-L', module]);
  const [{ pid }] = await listRuns(box);
  const path = `${process.geteuid() === 0 ? `${box.hostFolder}/run` : box.userFolder}/runs/counter.sock`;
  process.kill(pid, 'SIGSTOP');
  try {
    // Each scrape or listing leaves a connection waiting, until the kernel takes no more.
    const visitForever = async () => {
      for (;;) {
        const socket = connect(path);
        await once(socket, 'connect');
        socket.destroy();
      }
    };
    await expect(visitForever()).rejects.toMatchObject({ code: 'EAGAIN' });
    const listed = await box.taplineRun('--list');
    expect(listed).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/^WARNING: the run counter does not answer/),
    });
    expectRefusal(await box.taplineRun('-A', 'counter'), /counter does not answer/, /stopped/);
    expectRefusal(await box.taplineRun('-L', module), /a run named counter exists already/);
  } finally {
    process.kill(pid, 'SIGKILL');
  }
});

test('a run that ends while detached keeps its output and status', async ({ box }) => {
  await box.must(['tapline', '-F', '-m', 'brief', '-e', 'probe timer.ms(1500) { println("last"); error("over") }']);
  const waited = await box.taplineRun('--wait', 'brief', '--json');
  expect([waited.status, JSON.parse(waited.stdout)]).toEqual([1, { name: 'brief', ended: true, exitStatus: 1 }]);
  expect((await box.taplineRun('--status', 'brief')).stdout).toMatch(/State: +ended, with status 1/);
  expect(await box.taplineRun('-A', 'brief')).toEqual({
    status: 1,
    stdout: 'last\n',
    stderr: expect.stringContaining('ERROR: over'),
  });
  expectRefusal(await box.taplineRun('-A', 'brief'), /no run named "brief"/, /--list/);
});

test('a run that is over before it can detach shows its output', async ({ box }) => {
  expect(await box.tapline('-F', '-e', 'probe oneshot { println("all") }')).toEqual(printed('all\n'));
});

test("a name is one run's, -R finds another, and -d '*' ends all", async ({ box }) => {
  const module = await build(box, 'twin', 'probe end { println("end") }');
  await box.must(['tapline-run', '-L', module]);
  expectRefusal(await box.taplineRun('-L', module), /twin exists already/, /-R/);
  await box.must(['tapline-run', '-L', '-R', module]);
  expect((await box.taplineRun('--list')).stdout).toMatch(/^NAME .*\ntwin +detached .*\ntwin_\d+ +detached .*\n$/);
  expectRefusal(await box.taplineRun('--wait', 'twin', '--timeout', '0.1'), /timed out/);
  expect(await box.taplineRun('-d', '*')).toEqual(printed('end\nend\n'));
  expect(await listRuns(box)).toEqual([]);
});

test('a run is reached by the name of its module, dots and dashes included', async ({ box }) => {
  const module = await build(box, 'web-1.2', 'probe end { println("end") }');
  await box.must(['tapline-run', '-L', module]);
  expect((await box.taplineRun('--status', 'web-1.2')).stdout).toMatch(/^Name: +web_1_2\n/);
  expect(await box.taplineRun('-d', module)).toEqual(printed('end\n'));
});

test('--wait with no time to wait still tells an ended run from a missing one', async ({ box }) => {
  await box.must(['tapline', '-F', '-m', 'brief', '-e', 'probe timer.ms(500) { exit() }']);
  await box.must(['tapline-run', '--wait', 'brief']);
  expect(await box.taplineRun('--wait', 'brief', '--timeout', '0')).toEqual(printed(''));
  expectRefusal(await box.taplineRun('--wait', 'absent', '--timeout', '0'), /no run named "absent"/);
});

test('a detached run outlives the signals that detach and switch files', async ({ box }) => {
  await box.must(['tapline', '-F', '-m', 'steady', '-e', 'probe end { println("end") }']);
  const [{ pid }] = await listRuns(box);
  for (const signal of ['SIGUSR2', 'SIGQUIT']) process.kill(pid, signal);
  expect(await box.taplineRun('-d', 'steady')).toEqual(printed('end\n'));
});

test('-A refuses the options that it could only ignore', async ({ box }) => {
  expectRefusal(await box.taplineRun('-A', 'any', '--overhead-budget=5'), /going already/, /when you load/);
  expectRefusal(await box.taplineRun('-A', 'any', '--timeout', '5'), /only to --wait/);
});

test('a killed run is not listed and frees its name, even where a socket has a long path', async ({ box }) => {
  const module = await build(box, 'counter', COUNTER);
  box.env.TAPLINE_SYSTEM_DIR = box.path('long'.repeat(40));
  await box.must(['tapline-run', '-L', module]);
  process.kill((await listRuns(box))[0].pid, 'SIGKILL');
  await until(async () => (await box.taplineRun('-L', module)).status === 0);
  process.kill((await listRuns(box))[0].pid, 'SIGKILL');
  await until(async () => (await listRuns(box)).length === 0);
});

test('an attachment that is killed leaves the run going', async ({ box }) => {
  await box.must(['tapline-run', '-L', await build(box, 'counter', COUNTER)]);
  const attachment = box.start(['tapline-run', '-A', 'counter']);
  await attachment.waitFor('0\n');
  attachment.kill('SIGKILL');
  await until(async () => (await listRuns(box))[0].state === 'detached');
});

test('-F with -o writes in the background, and prints a pid that ends the run', async ({ box }) => {
  const pid = Number(await box.must(['tapline', '-F', '-o', 'log', '-e', COUNTER]));
  await until(() => existsSync(box.path('log')) && box.read('log').includes('2\n'));
  process.kill(pid, 'SIGTERM');
  await until(() => box.read('log').endsWith('end\n'));
  expectWhole(box.read('log'));
  expectRefusal(await box.tapline('-F', '-o', 'no/log', '-e', COUNTER), /cannot write the output/);
});

test('a recorder that has wrapped says how much is gone', async ({ box }) => {
  const script = 'probe begin { for (i = 0; i < 3000; i++) printf("%999d\\n", i) }';
  await box.must(['tapline-run', '-L', '-b', '1', await build(box, 'wraps', script)]);
  const { stdout, stderr } = await box.taplineRun('-d', 'wraps');
  expect(stdout.length).toBeLessThanOrEqual(2 ** 20);
  expect(stdout).toMatch(/ 2999\n$/);
  expect(stdout.length + Number(/Lost the oldest (\d+) bytes/.exec(stderr)[1])).toBe(3_000_000);
});

test('the recorder stays bounded under many small events', () => {
  const recorder = new FlightRecorder(100_000);
  for (let index = 0; index < 50_000; index++)
    recorder.record({ type: 'notice', level: 'note', bytes: Buffer.alloc(0) });
  expect(recorder.replay().length).toBeLessThan(1000);
});
