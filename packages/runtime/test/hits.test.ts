// What -t and the monitor count. Other processes on this host may add to the hits of a probe that has no guard.
import { expect } from 'vitest';
import { printed } from '../../../test/support/index.ts';
import { makeEarlier } from './earlier-module.ts';
import { build, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const test = testWithRuns('uprobes', 'gcc');
const FIRST = 'process("./workload").function("first")';

const hitsIn = (report: string) =>
  [...report.matchAll(/^(?!end |begin )(.*), hits: (\d+), average: [1-9]/gm)].map(([, point, hits]) => [point, +hits]);

test('a system call that is not probed is no hit', async ({ box }) => {
  box.write(
    'calls.c',
    `#include <sys/syscall.h>
    #include <unistd.h>
    int main(void) { for (int n = 0; n < 5000; n++) syscall(n < 7 ? SYS_mq_getsetattr : SYS_getppid, -1, 0, 0); }`,
  );
  await box.must(['gcc', '-o', 'calls', 'calls.c']);
  const script = 'global n; probe syscall.mq_getsetattr { if (pid() == target()) n++ } probe end { println(n) }';
  const report = await box.must(['tapline', '-t', '-e', script, '-c', './calls']);
  expect(hitsIn(report)).toEqual([['syscall.mq_getsetattr', 7]]);
});

for (const options of [[], ['-u']]) {
  test(`a run that the script's own filter turns away is a hit, and prints nothing ${options}`, async ({ box }) => {
    await buildWorkload(box);
    const script = `probe ${FIRST} { if (execname() == "other") println($n) }
      probe ${FIRST} { if (pid() == target()) next; for (i = 0; i < $n; i++) println(i) }`;
    const report = await box.must(['tapline', '-t', ...options, '-e', script, '-c', './workload 9']);
    expect(report).toMatch(/^----- probe hit report/);
    expect(hitsIn(report).map(([, hits]) => hits)).toEqual([9, 9]);
    expect(await box.tapline(...options, '-e', script, '-c', './workload 9')).toEqual(printed(''));
  });
}

test("a process outside the target's family makes no hits", async ({ box }) => {
  await buildWorkload(box);
  const script = `global n; probe ${FIRST}, process("./workload").begin { n++ } probe end { println(n) }`;
  const run = box.start([
    'tapline',
    '-t',
    '-e',
    script,
    '-c',
    'echo live; until [ -e done ]; do sleep 0.1; done; ./workload 4',
  ]);
  await run.waitFor('live');
  await box.must(['./workload', '300']);
  box.write('done', '');
  const counts = hitsIn((await run.finished).stdout).map(([, hits]) => hits);
  expect(counts.sort()).toEqual([1, 4]);
});

test('a return probe has one row, with a hit for each return', async ({ box }) => {
  await buildWorkload(box);
  const script = `global sum; probe ${FIRST}.return { sum += @entry($n) } probe end { println(sum) }`;
  const report = await box.must(['tapline', '-t', '-e', script, '-c', './workload 10']);
  expect(report).toMatch(/^55\n/);
  expect(hitsIn(report)).toEqual([[expect.stringMatching(/"first.*\.return$/), 10]]);
});

test("an earlier version's module gives the kernel's counts with a warning, and none at stapusr", async ({ box }) => {
  await buildWorkload(box);
  const monitored = async (privilege) => {
    const module = await build(box, 'old', `global n; probe ${FIRST} { n++ }`, `--privilege=${privilege}`);
    const command = 'until [ -e counting ]; do sleep 0.1; done; ./workload 6; echo called >&2; exec sleep 100';
    const run = box.start(['tapline-run', '-M', '1', makeEarlier(box, module), '-c', command]);
    await run.waitFor('HITS');
    box.write('counting', '');
    await run.waitFor(/called[^]*HITS[^]*HITS[^]*"first/);
    run.kill('SIGINT');
    const { stderr } = await run.finished;
    await box.must(['rm', 'counting']);
    return stderr;
  };
  expect(await monitored('stapdev')).toMatch(
    /its hits include the events that a probe turns away[^]*on +6 +\d+ +process/,
  );
  const confined = await monitored('stapusr');
  expect(confined).toMatch(/cannot tell your processes' hits from others'[^]*on +0 +0 +process/);
  expect(confined).not.toMatch(/on +[1-9]\d* +\d+ +process/);
});
