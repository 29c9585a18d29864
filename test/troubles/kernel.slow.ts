// Troubles that lie in a kernel's state, which only a guest's may be put in. Each guest boots once.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { expectRefusal, printed, Sandbox, type Outcome } from '../support/index.ts';

const MINE = '@define mine %( if (pid() != target()) next; %)';
// By its path, since busybox would run its own dd without an exec.
const DD = "-c '/bin/dd if=/dev/zero of=/dev/null count=1 status=none'";
const READ_MSR = "-c '/bin/dd if=/dev/cpu/0/msr of=/dev/null bs=8 skip=2 count=1 status=none'";
const CPU_1 = '/sys/devices/system/cpu/cpu1/online';
const LOCKDOWN = '/sys/kernel/security/lockdown';
const LOW_MEMLOCK = '/opt/bin/prlimit --memlock=65536';

/** The loaders of 64-bit and 32-bit programs have one name, and each turns down a file that is neither. */
const refusedLoads = (point: string) => `global n probe end { println(n) }
  probe ${point}.return { @mine if (ppfunc() == "load_elf_binary" && (returnval() & 255) == 256 - 8) n++ }`;

const SCRIPTS = {
  writes: 'probe syscall.write { @mine println(kernel_string(task_current()->comm), " ", count) }',
  renamed: 'probe kernel.function("do_execveat_common") { @mine println(ppfunc()) }',
  namesakes: refusedLoads('kernel.function("load_elf_binary")'),
  namesakes_among_many: refusedLoads('kernel.function("load_*")'),
  many: 'probe kprobe.function("vfs_*") { @mine exit() }',
  sampled: `global seen probe timer.profile { seen[cpu()] = 1 } probe timer.ms(100) { if (seen[$1]) exit() }
    probe end { foreach (n+ in seen) if (seen[n]) println(n) }`,
  counted: 'probe perf.sw.task_clock.counter("c") {} probe syscall.write { @mine println(@perf("c") >= 0) }',
  // The kernel has an msr_read of its own.
  in_module: 'probe module("msr").function("msr_read") { @mine println(probemod()) }',
  by_kprobe: 'probe kprobe.module("msr").function("msr_read") { @mine println(probemod()) }',
  whole_module: 'probe kprobe.module("msr").function("*") { @mine if (ppfunc() == "msr_read") println(probemod()) }',
};

/** Runs a module while a command changes the host, and until the module has warned of that. */
const warnedOf = (module: string, change: string) =>
  `tapline-run ${module}.tapl -c '${change}; until grep -q WARNING warnings; do sleep 1; done' 2>warnings; cat warnings >&2`;

const COMMANDS = {
  renamed: `tapline-run renamed.tapl ${DD}`,
  namesakes: `echo text >junk; chmod +x junk
    for module in namesakes namesakes_among_many; do tapline-run $module.tapl -c './try-exec ./junk'; done`,
  hidden: `echo 2 >/proc/sys/kernel/kptr_restrict; tapline-run namesakes.tapl ${DD}
    status=$?; echo 0 >/proc/sys/kernel/kptr_restrict; exit $status`,
  unloadedAtBuild: `tapline -p4 -e '${MINE} ${SCRIPTS.in_module}'`,
  unloadedAtRun: `tapline-run by_kprobe.tapl ${DD}`,
  unloadedWildcard: `tapline-run whole_module.tapl ${DD}`,
  loaded: `modprobe msr; for module in in_module by_kprobe whole_module; do tapline-run $module.tapl ${READ_MSR}; done`,
  unloadedMeanwhile: warnedOf('by_kprobe', 'rmmod msr'),
  cpuOffline: `echo 0 >${CPU_1}; tapline-run sampled_0.tapl; tapline-run counted.tapl ${DD}`,
  cpuJoins: `tapline-run sampled_1.tapl -c 'echo 1 >${CPU_1}; exec timeout 60 taskset 2 yes >/dev/null'`,
  cpuJoinsCounter: `echo 0 >${CPU_1}; ${warnedOf('counted', `(echo 1 >${CPU_1})`)}`,
  memlockRaised: `${LOW_MEMLOCK} tapline-run writes.tapl ${DD}`,
  memlockFixed: `${LOW_MEMLOCK} /opt/bin/setpriv --bounding-set=-sys_resource tapline-run writes.tapl ${DD}`,
  fewFiles: `ulimit -n 40; tapline-run many.tapl ${DD}`,
  // A guest has no /boot/config either, as after an upgrade that took the running kernel's files away.
  noTracefs: `umount /sys/kernel/tracing /sys/kernel/debug; grep -c tracefs /proc/mounts
    tapline -e 'probe kernel.function("vfs_write"), kernel.trace("sched_process_exit") {
      if (pid() == target()) println(pp()) }' ${DD}`,
  integrity: `mount -t securityfs none /sys/kernel/security; echo integrity >${LOCKDOWN}; tapline-run writes.tapl ${DD}`,
  confidentiality: `echo confidentiality >${LOCKDOWN}; tapline-run writes.tapl ${DD}`,
  confidentialityUnseen: `umount /sys/kernel/security; tapline-run writes.tapl ${DD}`,
};

describe.for(chosenGuests().filter((kernel) => !kernel.endsWith('-arm64')))('on %s', (kernel) => {
  const box = new Sandbox();
  const reason = guestObstacle(kernel);
  let seen: Record<keyof typeof COMMANDS, Outcome>;

  const check = (name: string, body: () => void) => test(name, ({ skip }) => (reason ? skip(reason) : body()));

  afterAll(() => box.dispose());
  beforeAll(async () => {
    if (reason) return;
    const build = (name: string, script: string, ...args: string[]) =>
      box.must(['tapline', '-p4', '-r', guestKernel(kernel).root, '-m', name, '-e', `${MINE} ${script}`, ...args]);
    const { sampled, ...plain } = SCRIPTS;
    for (const [name, script] of Object.entries(plain)) await build(name, script);
    for (const cpu of ['0', '1']) await build(`sampled_${cpu}`, sampled, cpu);
    const input = 'int execv(const char *, char **); int main(int c, char **v) { return !execv(v[1], v + 1); }';
    await box.must(['gcc', '-xc', '-o', 'try-exec', '-'], { input });
    const programs = ['/usr/bin/prlimit', '/usr/bin/setpriv'];
    const options = { payload: box.folder, state: box.userFolder, packages: ['runtime', 'client'], programs };
    seen = await runInGuest(kernel, COMMANDS, { ...options, seconds: 1800 });
  }, GUEST_TIMEOUT_MS);

  check('a function that the compiler renamed is probed by its own name', () =>
    expect(seen.renamed).toEqual(printed('do_execveat_common\n')),
  );

  check('every function of a name is probed', () => {
    expect(seen.namesakes).toEqual(printed('2\n2\n'));
    expect(seen.hidden).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/hides the address[^]*kptr_restrict/),
    });
  });

  check("a module's function is not taken for a namesake outside it", () =>
    expect(seen.loaded).toEqual(printed('msr\nmsr\nmsr\n')),
  );

  check('a kernel module that is not loaded is named', () => {
    expectRefusal(seen.unloadedAtBuild, /the module 'msr' has no function/, /load the module first/);
    expectRefusal(seen.unloadedAtRun, /kernel module msr, which is not loaded/, /modprobe msr/);
    expect(seen.unloadedWildcard.stderr).toMatch(/^WARNING: the kernel module msr is not loaded.*modprobe msr/);
    expect(seen.unloadedMeanwhile.stderr).toMatch(/^WARNING: the kernel module msr was unloaded/);
  });

  check('a CPU that is offline is passed over, and sampled once it is online', () => {
    expect(seen.cpuOffline).toEqual(printed('0\n1\n'));
    expect(seen.cpuJoins).toEqual(printed('0\n1\n'));
    expect(seen.cpuJoinsCounter.stderr).toMatch(/^WARNING: CPU 1 came online, and @perf counts nothing there/);
  });

  check('a low limit on locked memory is raised, or named where it matters', () => {
    expect(seen.memlockRaised).toEqual(printed('dd 512\n'));
    if (kernel === '5.10') expectRefusal(seen.memlockFixed, /limit on locked memory, 64 kB/, /ulimit -l/);
    else expect(seen.memlockFixed).toEqual(printed('dd 512\n'));
  });

  check('a wildcard that runs out of files fails, unless its probes share one', () => {
    if (['6.12', 'newest'].includes(kernel)) expect(seen.fewFiles).toEqual(printed(''));
    else expectRefusal(seen.fewFiles, /too many (open files|files are open)/, /ulimit -n/);
  });

  check("neither tracefs nor the kernel's configuration is needed", () =>
    expect(seen.noTracefs).toEqual(
      printed('0\nkernel.function("vfs_write")\nkernel.trace("sched:sched_process_exit")\n'),
    ),
  );

  check('a lock-down that forbids tracing is named, with or without securityfs', () => {
    expect(seen.integrity).toEqual(printed('dd 512\n'));
    for (const outcome of [seen.confidentiality, seen.confidentialityUnseen]) {
      expectRefusal(outcome, /does not permit it/, /locked down.*lockdown=integrity/);
    }
  });
});
