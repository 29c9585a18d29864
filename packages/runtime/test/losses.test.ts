// Each of these drops or guesses something, and has to say so.
import { expect, test } from 'vitest';
import { printed } from '../../../test/support/index.ts';
import { LiveValue } from '../src/engine/interpreter/index.ts';
import { ProcessTracker } from '../src/engine/processes/tracker.ts';
import { skippedTicks, takeDueTicks } from '../src/engine/run/timers.ts';
import { Symbols } from '../src/engine/symbols/symbols.ts';
import { build, testWithRuns } from './support.ts';
import { buildWorkload } from './workload.ts';

const SKIPPED = /^WARNING: Skipped (\d+) timer ticks that were over a second late/m;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

test('every tick is either run or counted', () => {
  const timers = [{ handler: 0, intervalMs: 10, randomizeMs: 0, dueAt: 10 }];
  const run = [500, 60_000, 60_500].flatMap((now) => takeDueTicks(timers, now));
  expect(run.length).toBeLessThan(210);
  expect(run.length + skippedTicks(timers)).toBe(6050);
});

testWithRuns()('ticks that a stopped run skips are reported, after it has moved too', async ({ box }) => {
  const module = await build(box, 'ticks', 'global n; probe timer.ms(10) { if (++n % 20 == 0) println("tick") }');
  const run = box.start(['tapline-run', module]);
  await run.waitFor('tick');
  run.kill('SIGSTOP');
  await pause(2000);
  run.kill('SIGCONT');
  await run.waitFor(/(tick\n){4}/);
  run.kill('SIGQUIT');
  await run.finished;
  const { stderr } = await box.taplineRun('-d', 'ticks');
  expect(Number(SKIPPED.exec(stderr)?.[1])).toBeGreaterThan(90);
});

testWithRuns()('a timer that cannot be as fast as it asks says so', async ({ box }) => {
  const { stderr } = await box.tapline('-e', 'probe timer.us(5) { exit() }');
  expect(stderr).toContain('warning: timer.us(5) fires only every 100 us');
  expect(await box.tapline('-e', 'probe timer.us(100) { exit() }')).toEqual(printed(''));
});

testWithRuns()('input probes say that the monitor keeps them from firing', async ({ box }) => {
  const { stderr } = await box.tapline(
    '--monitor',
    '-e',
    'probe input.line { print(line) } probe timer.ms(100) { exit() }',
  );
  expect(stderr).toContain('WARNING: input probes never fire, because the monitor has the keyboard');
});

testWithRuns('ebpf', 'gcc')("an alias's variable that could not be read is counted, if it is used", async ({ box }) => {
  box.write(
    'connect.c',
    `#include <sys/mman.h>
    #include <sys/socket.h>
    int main(void) {
      struct sockaddr present = { AF_INET };
      connect(-1, &present, sizeof present);
      connect(-1, 0, sizeof present);
      for (int n = 0; n < 3; n++) connect(-1, mmap(0, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 16);
    }`,
  );
  await box.must(['gcc', '-o', 'connect', 'connect.c']);
  const show = (value) =>
    box.tapline('-e', `probe syscall.connect { if (pid() == target()) println(${value}) }`, '-c', './connect');
  const { stdout, stderr } = await show('uaddr_af');
  expect(stdout).toMatch(/^AF_INET\nNULL\n/);
  expect(stderr).toMatch(/^WARNING: The library took 0 or "" for 3 values in memory that could not be read/);
  expect(await show('sockfd')).toEqual(printed('-1\n'.repeat(5)));
});

testWithRuns('ebpf', 'gcc')('a handler that is under way when the run ends gets to finish', async ({ box }) => {
  box.write('call.c', 'int getppid(), pause(); int main(void) { getppid(); return pause(); }');
  await box.must(['gcc', '-o', 'call', 'call.c']);
  const script = `global a, sum, busy; probe begin { for (i = 0; i < 1500; i++) a[i] = i }
    probe syscall.getppid { if (pid() == target() && execname() == "call") { busy = 1; foreach (i in a) sum += i; println("done") } }
    probe timer.ms(5) { if (busy) exit() } probe end { println(sum) }`;
  expect(await box.tapline('--overhead-budget=100', '-e', script, '-c', './call')).toEqual(printed('done\n1124250\n'));
});

testWithRuns('uprobes', 'gcc')('a stack whose frames the runtime does not have is counted', async ({ box }) => {
  await buildWorkload(box);
  const show = (id) =>
    box.tapline(
      '-e',
      `probe process("./workload").function("first") { print_stack_id(ustack_id()${id}) }`,
      '-c',
      './workload 2',
    );
  expect((await show('')).stderr).toBe('');
  expect((await show(' + 1')).stderr).toMatch(/^WARNING: Lost frames of 2 stacks/);
});

test('a name is in doubt only if events about processes were lost, and it may depend on them', () => {
  const waiting = [];
  const openEvents = () => ({ take: () => waiting.splice(0), close: () => undefined });
  const tracker = new ProcessTracker({ target: process.pid, openEvents, warn: expect.unreachable });
  const symbols = new Symbols(tracker, {});
  const [{ start }] = tracker.mappingsOf(process.pid);
  const nameBoth = () => [BigInt(start), 4096n].forEach((address) => symbols.user('file', process.pid, 0, address));
  nameBoth();
  expect(symbols.losses.mappings).toBe(0);
  waiting.push({ kind: 'lost', when: 1 });
  nameBoth();
  expect(symbols.losses.mappings).toBe(1);
  tracker.close();
});

test("a cut of a procfs file's text is counted once, unless the script asked for it", () => {
  const value = new LiveValue();
  const large = 'x'.repeat(40 * 2 ** 20);
  for (const maxBytes of [100, Infinity]) {
    value.start('', maxBytes);
    for (let count = 0; count < 3; count++) value.append(large);
  }
  expect([value.text.length, value.losses.cutValues]).toEqual([64 * 2 ** 20, 1]);
});
