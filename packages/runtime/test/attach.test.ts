import { readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import {
  expectRefusal,
  isInKernel,
  kernelObjectsOf,
  printed,
  testWith,
  until,
  WITHOUT_RIGHTS,
} from '../../../test/support/index.ts';
import { assemble, BODIES, program, threeInOrder } from './assembled.ts';
import { buildWorkload } from './workload.ts';

const test = testWith('ebpf', 'uprobes', 'gcc');
const save = (box, programs, ringSize?) => box.write('test.tapl', assemble(programs, box.userFolder, ringSize));
const tracepoint = (name) => ({ kind: 'tracepoint', name });

for (const siteFrom of ['cookie', 'instruction']) {
  test(`uprobes learn their site from the ${siteFrom}`, async ({ box }) => {
    const uprobe = await buildWorkload(box);
    const attachments = [
      { hook: uprobe('first'), site: 1 },
      { hook: uprobe('second'), site: 1000 },
      { hook: uprobe('main', { onReturn: true }), site: 50_000 },
    ];
    save(box, [program(attachments, { siteFrom })]);
    expect(await box.taplineRun('test.tapl', '-c', './workload 7')).toEqual(printed('total 52007\n'));
  });
}

test('a bad place in a batch of uprobes is left out only if it is optional', async ({ box }) => {
  const uprobe = await buildWorkload(box);
  const places = (optional) => [
    { hook: uprobe('first') },
    { hook: uprobe('first', { offset: 2 ** 30 }), optional },
    { hook: uprobe('second') },
  ];
  save(box, [program(places(true))]);
  expect(await box.taplineRun('test.tapl', '-c', './workload 5')).toEqual(printed('total 7\n'));
  save(box, [program(places(false))]);
  expectRefusal(await box.taplineRun('test.tapl', '-c', 'echo ran'), /cannot attach to test.point/, /optional/);
});

test('a tracepoint sees the exec of the command, so it is live before its first instruction', async ({ box }) => {
  save(box, [program([{ hook: tracepoint('sched_process_exec') }, { hook: tracepoint('no_such'), optional: true }])]);
  expect(await box.taplineRun('test.tapl', '-c', 'true', 'total=40')).toEqual(printed('total 41\n'));
});

test('programs at one place run in the order of the script', async ({ box }) => {
  const uprobe = await buildWorkload(box);
  for (const hook of [uprobe('main'), uprobe('main', { onReturn: true }), tracepoint('sched_process_exec')]) {
    save(box, threeInOrder(hook));
    expect(await box.taplineRun('test.tapl', '-c', './workload 0')).toEqual(printed('total 123\n'));
  }
});

test('a clock samples the command', async ({ box }) => {
  await buildWorkload(box);
  const hook = { kind: 'perf', type: 1, config: 0n, rate: { frequency: 997 }, cpus: 'all' };
  save(box, [program([{ hook }])]);
  expect((await box.taplineRun('test.tapl', '-c', './workload 100000000')).stdout).toMatch(/^total [1-9]\d*\n$/);
});

test('records arrive in order as the ring wraps, and each is either printed or counted as lost', async ({ box }) => {
  const uprobe = await buildWorkload(box);
  save(box, [program([{ hook: uprobe('first') }], { body: BODIES.print })], 1 << 16);
  const { status, stdout, stderr } = await box.taplineRun('test.tapl', '-c', './workload 200000');
  const lines = stdout.trimEnd().split('\n');
  expect([status, lines.pop()]).toEqual([0, 'total 200000']);
  expect(lines.every((line, index) => index === 0 || Number(line) > Number(lines[index - 1]))).toBe(true);
  expect(lines.length + Number(/Lost (\d+) record/.exec(stderr)?.[1] ?? 0)).toBe(200_000);
});

test("the verifier's refusal has the script's position and its last lines, and the log is kept", async ({ box }) => {
  save(box, [program([{ hook: tracepoint('sched_process_exec') }], { body: BODIES.stray })]);
  const outcome = await box.taplineRun('test.tapl', '-c', 'echo ran');
  expectRefusal(
    outcome,
    /test.stp:3:7: the kernel's verifier rejected/,
    /invalid access to map value[^]*a bug in Tapline/,
  );
  const log = /\/\S+\.log/.exec(outcome.stderr)[0];
  expect(readFileSync(log, 'latin1')).toMatch(/^0: [^]*processed \d+ insns/m);
  rmSync(dirname(log), { recursive: true });
});

test('with no right to load eBPF, the refusal says who has it', async ({ box }) => {
  save(box, [program([{ hook: tracepoint('sched_process_exec') }])]);
  expectRefusal(await box.run([...WITHOUT_RIGHTS, 'tapline-run', 'test.tapl']), /no right to load eBPF/, /as root/);
});

test('kill -9 leaves nothing in the kernel, though the command lives on', async ({ box }) => {
  const uprobe = await buildWorkload(box);
  save(box, [program([{ hook: uprobe('second'), site: 1 }], { siteFrom: 'cookie', body: BODIES.print })]);
  const run = box.start(['tapline-run', 'test.tapl', '-c', './workload 0 60']);
  await run.waitFor('2\n');
  const objects = kernelObjectsOf(run.pid);
  expect(objects.length).toBeGreaterThanOrEqual(4);
  run.kill('SIGKILL');
  await until(() => !objects.some(isInKernel));
});
