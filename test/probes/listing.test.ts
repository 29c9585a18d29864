// -l, -L and --dump-*, here and through a server.
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith } from '../support/index.ts';

test("-L shows an alias's variables, from -I too", async ({ box }) => {
  box.write('mine.stp', 'probe work.start = begin { job = "a"; size = 1 } probe work.stop = end {}');
  expect(await box.tapline('-I', '.', '-L', 'work.*')).toEqual(printed('work.start job:string size:long\nwork.stop\n'));
});

test('-l fails when nothing matches', async ({ box }) => {
  expectRefusal(await box.tapline('-l', 'nothing.*'), /unknown probe point 'nothing.\*'/);
});

test.for([
  ['--dump-probe-types', 'timer.ms(number).randomize(number)'],
  ['--dump-probe-aliases', 'perf.sw.cpu_clock = perf.type(1).config(0)'],
  ['--dump-functions', 'user_string:string (address:long, fallback:string)'],
])('%s has a line for each', async ([option, line], { box }) => {
  expect((await box.must(['tapline', option])).split('\n')).toContain(line);
});

testWith('btf')('a server lists what the client would', async ({ box }) => {
  const { use } = await box.startServer();
  await box.must(['tapline', use, '--trust-servers=ssl,signer,no-prompt']);
  const listing = ['-L', 'kernel.trace("sched:sched_process_*")'];
  const local = await box.must(['tapline', ...listing]);
  expect(local).toContain('kernel.trace("sched:sched_process_fork") $parent:struct task_struct*');
  expect(await box.tapline(use, ...listing)).toEqual(printed(local));
});
