// Kernel return probes see every return, `@entry` is each call's own, and the run reports what the kernel drops.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ownSigner, packModule } from '@tapline/module';
import { build } from '../../packages/compiler/test/compiling.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../guest/index.js';
import { printed, Sandbox } from '../support/index.ts';
import { targetOf } from './library/modules.ts';

/** 100 tasks are asleep in hrtimer_nanosleep at once, and then all return from it. The numbers are both architectures'. */
const SLEEPERS = `
  for n in $(seq 100); do /bin/sleep 1000 & pids="$pids $!"; done
  asleep() { read call rest </proc/$1/syscall; case $call in 35 | 230 | 101 | 115) ;; *) return 1 ;; esac; }
  for pid in $pids; do until asleep $pid; do :; done; done
  kill -KILL $pids; wait`;

const counting = (point) => `
  global returns
  probe ${point} { if (execname() == "sleep" && ppfunc() == "hrtimer_nanosleep") returns++ }
  probe end { println(returns) }`;

const ONE = 'kprobe.function("hrtimer_nanosleep").return';

const SCRIPTS = {
  kretprobe: counting(ONE),
  enough: counting(`${ONE}.maxactive(500)`),
  tooFew: counting(`${ONE}.maxactive(30)`),
  wildcard: counting('kernel.function("*nanosleep*").return'),
  kretprobes: counting('kprobe.function("*nanosleep*").return'),
  noConfig: counting('kernel.function("hrtimer_nanosleep").return'),
  // Most returns of the inner function are missed, and what their entries stored is left over.
  nested: `
    global returns, wrong
    probe ${ONE}, kprobe.function("do_nanosleep").return.maxactive(30) {
      if (execname() == "sleep") { returns++; wrong += @entry(ppfunc()) != ppfunc() }
    }
    probe end { printdln(" ", returns, wrong) }`,
  manyEntries: `
    global returns, wrong
    probe kprobe.function("*nanosleep*").return {
      if (execname() == "sleep") { returns += ppfunc() == "hrtimer_nanosleep"; wrong += @entry(ppfunc()) != ppfunc() }
    }
    probe end { printdln(" ", returns, wrong) }`,
  // Both handlers read memory, and so call the function that they probe.
  recursive: `
    global shorts, sum
    probe syscall.write { if (pid() == target()) sum += kernel_short(task_current()) }
    probe kernel.function("copy_from_kernel_nofault").return { if (pid() == target() && $size == 2) shorts++ }
    probe end { if (sum != 1) println(shorts) }`,
  sampling: 'global n probe perf.sw.cpu_clock.sample(2000000) { if (++n == 200) exit() }',
};

const asleep = (name) => `tapline-run ${name}.tapl -c 'sh sleepers.sh'`;
const withSampleRate = (rate) => `echo ${rate} >/proc/sys/kernel/perf_event_max_sample_rate; tapline-run sampling.tapl`;

const COMMANDS = {
  ...Object.fromEntries(
    ['kretprobe', 'enough', 'tooFew', 'wildcard', 'kretprobes', 'noConfig', 'nested', 'manyEntries'].map((name) => [
      name,
      asleep(name),
    ]),
  ),
  recursive: "tapline-run recursive.tapl -c 'dd if=/dev/zero of=/dev/null count=50 status=none'",
  // As in a container: tracefs is not mounted.
  unmounted: `unshare -m sh -c "umount /sys/kernel/tracing; ${asleep('kretprobe')}"`,
  noTracefs: `unshare -m sh -c "mount -t tmpfs none /sys/kernel/tracing; mkdir /sys/kernel/tracing/events
    ${asleep('kretprobe')}"`,
  moved: `
    tapline-run tooFew.tapl >/dev/null 2>&1 & run=$!
    until grep -q hrtimer_nanosleep /sys/kernel/debug/kprobes/list; do :; done
    kill -QUIT $run; wait $run
    sh sleepers.sh; tapline-run -d tooFew`,
  // The kernel would lower its limit by itself, because emulated interrupts are slow.
  unthrottled: `echo 0 >/proc/sys/kernel/perf_cpu_time_max_percent; tapline-run sampling.tapl`,
  throttled: `echo 25 >/proc/sys/kernel/perf_cpu_time_max_percent; ${withSampleRate(100)}`,
  leftOver: 'cat /sys/kernel/tracing/kprobe_events',
};

describe.for(chosenGuests())('on %s', (kernel) => {
  const box = new Sandbox();
  const check = test.skipIf(guestObstacle(kernel));
  const hasFentry = !['5.10', '6.1-arm64'].includes(kernel);
  let seen;

  beforeAll(async () => {
    if (guestObstacle(kernel)) return;
    const target = await targetOf(kernel);
    const configless = { ...target, read: (query) => (query.kind === 'config' ? undefined : target.read(query)) };
    for (const [name, script] of Object.entries(SCRIPTS)) {
      const { module, diagnostics } = build(
        script,
        { moduleName: name },
        { target: name === 'noConfig' ? configless : target },
      );
      expect(diagnostics.map(({ message }) => message)).toEqual([]);
      box.write(`${name}.tapl`, packModule(module, ownSigner(box.userFolder)));
    }
    box.write('sleepers.sh', `exec 2>/dev/null\n${SLEEPERS}`);
    seen = await runInGuest(kernel, COMMANDS, {
      payload: box.folder,
      state: box.userFolder,
      seconds: 1500,
      silence: 300,
    });
  }, GUEST_TIMEOUT_MS);
  afterAll(() => box.dispose());

  check.for(['kretprobe', 'enough', 'wildcard', 'kretprobes', 'noConfig', 'unmounted'])(
    'all 100 returns are seen: %s',
    (name) => expect(seen[name]).toEqual(printed('100\n')),
  );

  check.for(['tooFew', 'moved'])('maxactive is honoured, and the rest are counted: %s', (name) => {
    expect(seen[name].stdout, seen[name].stderr).toBe('30\n');
    expect(seen[name].stderr).toContain('skipped probes: 70\n');
    expect(seen[name].stderr).toContain(`The kernel missed 70 returns of ${ONE}:`);
  });

  check('a run that cannot have a large pool says so as it starts', () => {
    // An older kernel that is not preemptible follows one call for each CPU.
    expect(seen.noTracefs.stdout).toBeOneOf(['10\n', '2\n']);
    expect(seen.noTracefs.stderr).toContain(`${ONE} can follow at most 10 calls at once`);
  });

  check('a missed return gives no other call its @entry', () => {
    expect(seen.nested.stdout).toBe('130 0\n');
    expect(seen.manyEntries).toEqual(printed('100 0\n'));
  });

  check('a handler that calls the function it probes keeps its own @entry, and the skipped hits are counted', () => {
    expect(seen.recursive, seen.recursive.stderr).toMatchObject({ status: 0, stdout: '50\n' });
    // A kprobe's handler has the registers at hand, so it need not read memory.
    if (hasFentry) expect(seen.recursive.stderr).toMatch(/The kernel skipped \d+ hits of kernel.function\("copy_from/);
  });

  check('throttling is counted', () => {
    expect(seen.unthrottled.stderr).toBe('');
    expect(seen.throttled.stderr).toMatch(/The kernel throttled perf.* \d+ times/);
  });

  check('nothing stays in tracefs', () => expect(seen.leftOver).toEqual(printed('')));
});
