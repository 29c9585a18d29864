// Process probes stay in their target, on this kernel.
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { testWithRuns } from '../../packages/runtime/test/support.ts';
import { expectRefusal, printed, until } from '../support/index.ts';
import { buildFamily, CASES, prepare, scriptOf, UNTOUCHED } from './cases.ts';

const test = testWithRuns('uprobes', 'gcc', 'namespaces');
const SAYS_LIVE = 'probe begin { println("live") } probe end { println(n) }';

for (const [name, [script, stdout]] of Object.entries(CASES)) {
  test(name, async ({ box }) => {
    await prepare(box, { scripts: script });
    expect(await box.run(['sh', '-c', scriptOf(script)])).toEqual(printed(stdout));
  });
}

test('process(PID) is all the threads of one process, and no other', async ({ box }) => {
  await buildFamily(box);
  const bystander = box.start(['./family', 'watch']);
  const target = box.start(['./family', 'leader-going']);
  await until(() => ['ready', 'watching'].every((file) => existsSync(box.path(file))));
  const script = `global n probe process(${target.pid}).function("hit") { n++ } ${SAYS_LIVE}`;
  const run = box.start(['tapline', '-e', script]);
  await run.waitFor('live');
  box.write('live', '');
  await until(() => box.read(`/proc/${target.pid}/status`).includes('zombie'));
  box.write('go', '');
  await target.finished;
  box.write('done', '');
  expect(await bystander.finished).toEqual(printed(UNTOUCHED));
  run.kill('SIGINT');
  expect(await run.finished).toEqual(printed('live\n6\n'));
});

test.for(['SIGINT', 'SIGKILL'] as const)('nothing stays in tracefs after %s', async (signal, { box }) => {
  await buildFamily(box);
  const script = `global n probe process("./family").function("*") { n++ } ${SAYS_LIVE}`;
  const run = box.start(['tapline', '-e', script, '-c', './family waiting']);
  await run.waitFor('live');
  const list = 'mount -t tracefs none /sys/kernel/tracing && cat /sys/kernel/tracing/uprobe_events';
  const isDefined = async () => (await box.must(['unshare', '-m', 'sh', '-c', list])).includes(`_${run.pid}/`);
  expect(await isDefined()).toBe(true);
  run.kill(signal);
  await until(async () => !(await isDefined()));
  box.write('go', '');
});

test("the /proc of another PID namespace is refused, and one's own will do", async ({ box }) => {
  await prepare(box, { scripts: 'calls.tapl' });
  const run = ['tapline-run', 'calls.tapl', '-c', './family every-way'];
  expect(await box.run(['unshare', '--pid', '--fork', '--mount-proc', ...run])).toEqual(printed('4\n'));
  expectRefusal(
    await box.run(['unshare', '--pid', '--fork', ...run]),
    /not that of this PID namespace/,
    /--mount-proc/,
  );
});
