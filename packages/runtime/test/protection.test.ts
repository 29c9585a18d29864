import { readFileSync, statSync } from 'node:fs';
import { release } from 'node:os';
import { expect } from 'vitest';
import { expectRefusal, printed, until } from '../../../test/support/index.ts';
import { overheadBudget } from '../src/holder/admit.ts';
import { build, listRuns, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const test = testWithRuns();
const HELLO = 'probe oneshot { println("hello") }';
const BIG = 'global a[100000]; probe syscall.write { if (pid() == target()) a[count] = 1 } probe end { println(a[0]) }';

testWithRuns('uprobes', 'gcc')('handlers that exceed the overhead budget are taken off', async ({ box }) => {
  await buildWorkload(box);
  const script = `global n; probe process("./workload").function("first") { for (i = 0; i < 2000; i++) n ^= i }
    probe end { println("end ", n) } probe error { println("error") }`;
  const outcome = await box.tapline('--overhead-budget=1', '-e', script, '-c', './workload 100000000');
  expect(outcome).toEqual({ status: 1, stdout: 'error\n', stderr: expect.stringMatching(/took \d+% .* budget is 1%/) });
});

test('a module built with --suppress-time-limits has no overhead budget, unless its caller gives one', async ({
  box,
}) => {
  const budgetOf = async (...args) => /overhead budget (\d+)%/.exec((await box.taplineRun('-v', ...args)).stderr)?.[1];
  const lifted = await build(box, 'lifted', HELLO, '-g', '--suppress-time-limits');
  expect(await budgetOf(lifted)).toBe('100');
  expect(await budgetOf(lifted, '--overhead-budget=5')).toBe('5');
  expect(await budgetOf(await build(box, 'plain', HELLO))).toBe('50');
});

test('a module cannot lift the overhead budget of a caller below stapdev', () => {
  const budgetOf = (privilege) => overheadBudget({ options: ['-DSTP_NO_OVERLOAD=1'] }, {}, { privilege });
  expect(['stapusr', 'stapsys', 'stapdev'].map(budgetOf)).toEqual([50, 50, 100]);
});

testWithRuns('ebpf')('--inspect describes a module, and its memory is bounded before loading', async ({ box }) => {
  const module = await build(box, 'big', BIG, '--modinfo', 'owner=storage team');
  const facts = JSON.parse(await box.must(['tapline-run', '--inspect', module, '--json']));
  expect(facts).toMatchObject({
    name: 'big',
    privilege: 'stapdev',
    probes: ['syscall.write', 'end'],
    options: ['--modinfo=owner=storage team'],
    target: { release: release() },
    signer: { standing: 'trusted' },
  });
  const megabytes = Math.ceil(facts.mapBytes / 2 ** 20);
  expectRefusal(await box.taplineRun(module, '--memory-budget=2'), new RegExp(`need ${megabytes} MB`), /MAXMAPENTRIES/);
  expect(await box.taplineRun(module, `--memory-budget=${megabytes}`, '-c', 'true')).toEqual(printed('0\n'));

  const stranger = await box.must(['tapline-run', '--inspect', module], { env: { TAPLINE_DIR: box.path('other') } });
  expect(stranger).toMatch(/none of this is verified[^]*Runs here: +no: the module's signer is not trusted/);
});

test('a detached run stops when its signer is revoked, and runs no more of its code', async ({ box }) => {
  const module = await build(box, 'long', 'probe end, error { println("more") }');
  await box.must(['tapline-run', '-L', module]);
  await box.must(['tapline-run', '--revoke-signer', (await listRuns(box))[0].signer.fingerprint]);
  expect((await box.taplineRun('--wait', 'long')).status).toBe(1);
  expect(await box.taplineRun('-A', 'long')).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('has been revoked'),
  });
});

test('a module is found by name in a folder that only its owner can write to', async ({ box }) => {
  const folder = `${box.hostFolder}/modules/${release()}`;
  box.write(`${folder}/installed.tapl`, readFileSync(box.path(await build(box, 'hello', HELLO))));
  expect(await box.taplineRun('installed')).toEqual(printed('hello\n'));
  expectRefusal(await box.taplineRun('absent'), /no module named "absent"/, /install/);
  await box.must(['chmod', 'o+w', folder]);
  expectRefusal(await box.taplineRun('installed'), /other users can write/);
});

testWithRuns('namespaces', 'socat')('every load and every refusal goes to the system log', async ({ box }) => {
  const module = await build(box, 'hello', HELLO);
  const logger = box.start(['socat', '-u', 'UNIX-RECV:log.sock', '-']);
  await until(() => statSync(box.path('log.sock'), { throwIfNoEntry: false }));
  const withLog =
    'mount -t tmpfs none /dev && mknod -m 666 /dev/null c 1 3 && ln -s "$PWD/log.sock" /dev/log && exec "$@"';
  const run = (env, file = module) =>
    box.run(['unshare', '--mount', 'sh', '-c', withLog, 'sh', 'tapline-run', file], { env });
  expect(await run({})).toEqual(printed('hello\n'));
  await logger.waitFor(
    /<29>.*tapline-run\[\d+\]: loading hello for uid 0: privilege stapdev, script \w{64}, signed by/,
  );
  await run({ TAPLINE_DIR: box.path('other') });
  await logger.waitFor(/<28>.*refused a module for uid 0 \(signer-unknown\)/);
  await run({}, 'absent.tapl');
  await logger.waitFor(/<28>.*refused a module for uid 0 \(module-unreadable\): cannot read absent.tapl/);
});
