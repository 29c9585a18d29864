import { existsSync, readdirSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith, until } from '../../../test/support/index.ts';
import { build, counting, listRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const MANY = 'global count = 1; probe oneshot { for (i = 1; i <= count; i++) println(i) }';
const TICKS = 'global n; probe timer.ms(10) { println(++n) } probe end { warn("end") }';
const many = (box) => build(box, 'many', MANY, '-DMAXACTION=10000000');
const logs = (box) => readdirSync(box.folder).filter((name) => name.startsWith('log'));

test('-o takes strftime formats, and a bad path is refused', async ({ box }) => {
  const module = await many(box);
  expect(await box.taplineRun(module, '-o', 'log-%Y%%')).toEqual(printed(''));
  expect(logs(box)).toEqual([expect.stringMatching(/^log-2\d{3}%$/)]);
  expect(box.read(logs(box)[0])).toBe('1\n');
  expectRefusal(await box.taplineRun(module, '-o', 'no/such'), /cannot write the output to no\/such/);
  expectRefusal(await box.taplineRun(module, '-S', '1'), /-S needs a file/, /-o/);
});

test('a refusal leaves the file of -o as it was, and a run empties it', async ({ box }) => {
  const module = await many(box);
  const overwrite = async (...argv) => {
    box.write('log', 'of an earlier run\n');
    return [(await box.run([...argv, '-o', 'log'])).status, box.read('log')];
  };
  expect(await overwrite('tapline-run', module, 'count=many')).toEqual([1, 'of an earlier run\n']);
  expect(await overwrite('tapline-run', '-A', 'absent')).toEqual([1, 'of an earlier run\n']);
  expect(await overwrite('tapline-run', module)).toEqual([0, '1\n']);
  expect(await overwrite('tapline-run', module, 'count=0')).toEqual([0, '']);
  expect(await overwrite('tapline', '--remote', 'direct://', '-e', MANY, '-G', 'count=0')).toEqual([0, '']);
});

test('bulk mode in the background names its file as SystemTap does', async ({ box }) => {
  await box.must(['tapline', '-b', '-F', '-o', 'log', '-e', MANY]);
  expect([logs(box), box.read('log_cpu0')]).toEqual([['log_cpu0'], '1\n']);
});

test('-S keeps files within their size, splits no line and loses none', async ({ box }) => {
  const module = await many(box);
  expect(await box.taplineRun(module, 'count=600000', '-o', 'log', '-S', '1')).toEqual(printed(''));
  const all = logs(box);
  expect(all.length).toBeGreaterThan(3);
  for (const name of all)
    expect([statSync(box.path(name)).size <= 2 ** 20, box.read(name).at(-1)]).toEqual([true, '\n']);
  expect((await box.must(['tapline-run', '--merge', ...all.toReversed()])) === counting(1, 600_000)).toBe(true);

  expectRefusal(await box.taplineRun('--merge', ...all, '-o', 'log', '-S', '2'), /log\.0 is both read and written/);

  await box.must(['rm', ...all]);
  await box.taplineRun(module, 'count=600000', '-o', 'log', '-S', '1,2');
  expect(logs(box)).toEqual(all.slice(-2));
});

test('--merge overwrites no file that it reads, however -o comes to name it', async ({ box }) => {
  const text = `${'x'.repeat(999)}\n`.repeat(800);
  const inputs = ['100%.1', '100%.2'];
  for (const name of inputs) box.write(name, text);
  const merging = (...options) => box.taplineRun('--merge', ...inputs, ...options);
  expectRefusal(await merging('-o', '100%%.2'), /100%\.2 is both read and written/);
  expectRefusal(await merging('-o', '100%%', '-S', '1'), /100%\.1 is both read and written/);
  expect(inputs.map((name) => box.read(name) === text)).toEqual([true, true]);

  // The newest files of a series can be joined into its first.
  for (const number of [7, 8]) box.write(`log.${number}`, `${number}\n`);
  await box.must(['tapline-run', '--merge', 'log.7', 'log.8', '-o', 'log', '-S', '1']);
  expect(box.read('log.0')).toBe('7\n8\n');
});

test('bulk mode writes the file that SystemTap would, and --merge reads it', async ({ box }) => {
  expect(await box.tapline('-b', '-e', MANY, '-G', 'count=3')).toEqual(printed(''));
  expect(await box.taplineRun('--merge', 'stpd_cpu0')).toEqual(printed('1\n2\n3\n'));
  expectRefusal(await box.taplineRun('--merge', 'stpd_cpu0', '-o', 'stpd_cpu0'), /both read and written/);
  expectRefusal(await box.taplineRun('--merge', 'stpd_cpu0', '.'), /cannot read \.: it is a folder/);
  expectRefusal(await box.taplineRun('--merge', '/proc/self/mem'), /cannot read \/proc\/self\/mem: i\/o error/);
  expectRefusal(await box.taplineRun('--merge', 'stpd_cpu0', '-o', 'stpd_cpu0/x'), /cannot write the output to/);
});

test('SIGUSR2 goes on to the next file', async ({ box }) => {
  const run = box.start(['tapline', '-e', TICKS, '-o', 'log']);
  const hasOutput = (name) => existsSync(box.path(name)) && box.read(name) !== '';
  await until(() => hasOutput('log'));
  run.kill('SIGUSR2');
  await until(() => hasOutput('log.1'));
  run.kill('SIGTERM');
  expect((await run.finished).status).toBe(0);
  const joined = box.read('log') + box.read('log.1');
  expect(joined).toBe(counting(1, joined.split('\n').length - 1));
});

test('a full disk ends the run with an error, and a closed pipe ends it quietly', async ({ box }) => {
  const module = await build(box, 'ticks', TICKS);
  expectRefusal(await box.taplineRun(module, '-o', '/dev/full'), /\/dev\/full: no space left/, /Free some space/);
  const piped = await box.run(['sh', '-c', `{ tapline-run ${module}; echo status $? >&2; } | head -n 2`]);
  expect(piped).toEqual({ status: 0, stdout: '1\n2\n', stderr: 'WARNING: end\nstatus 0\n' });
});

testWith('uprobes', 'gcc')('a reader that stalls costs counted losses, and the run still answers', async ({ box }) => {
  await buildWorkload(box);
  const script = 'global n; probe process("./workload").function("first") { printf("%1000d\\n", ++n) }';
  const module = await build(box, 'flood', script);
  const run = box.start(['tapline-run', module, '-b', '1', '-c', './workload 200000; touch done; exec sleep 100']);
  run.child.stdout.pause();
  await until(async () => (await listRuns(box))[0]?.lost > 100_000);
  await until(() => existsSync(box.path('done')));
  run.kill('SIGTERM');
  run.child.stdout.resume();
  const { stdout, stderr } = await run.finished;
  expect(stdout.length / 1001 + Number(/Lost (\d+) records/.exec(stderr)[1])).toBe(200_000);
});
