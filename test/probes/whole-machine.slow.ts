// What needs a machine of its own: the kernel's variables, breakpoints, counters, NUMA, and thousands of probes.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownSigner, packModule } from '@tapline/module';
import { expect } from 'vitest';
import { build } from '../../packages/compiler/test/compiling.ts';
import { chosenGuests, GUEST_TIMEOUT_MS, guestObstacle } from '../guest/index.js';
import { runModulesInGuest } from '../guest/modules.js';
import { printed, test } from '../support/index.ts';
import { targetOf } from './library/modules.ts';

const MACROS = '@define mine %( if (pid() != target()) next; %) @define reported %( @mine if (fd != 77) next; %)';

const refused = (message) => ({
  status: expect.toBeOneOf([1, 'refused']),
  stdout: '',
  stderr: expect.stringMatching(message),
});

/** Each is a script, its command, and the outcome. */
const CASES = {
  variables: [
    'probe oneshot { println(kernel_string(@var("init_task")->comm), " ", kernel_int(&@var("nr_threads")) > 1) }',
    undefined,
    printed('swapper/0 1\n'),
  ],
  'a variable that does not exist': [
    'probe oneshot { println(&@var("no_such_variable")) }',
    undefined,
    refused(/has no variable no_such_variable/),
  ],
  'per-CPU variables': [
    `probe syscall.write { @reported
       // The BTF of Linux 5.10 does not describe them.
       queue = %( kernel_v >= "6" %? &@var("runqueues") %: &@cast(&@var("runqueues"), "rq") %)
       printdln(" ", count, queue->cpu, queue->curr == task_current()) }`,
    './memory cpus',
    printed('0 0 1\n1 1 1\n'),
  ],
  nodes: [
    'probe syscall.write { @reported printf("%d:%d ", count - 1, addr_to_node(buf_uaddr)) }',
    './memory nodes',
    printed('0:0 0:0 0:0 1:1 1:1 1:1 -1:-1 '),
  ],
  counters: [
    `global before, handle
     probe syscall.write { @reported
       if (count == 2) before = @perf("faults")
       if (count == 3) println(@perf("faults") - before, " ", read_counter(handle) > 0) }
     probe perf.sw.page_faults.process.counter("faults") {}
     probe perf.sw.cpu_clock.counter("time") { handle = $counter }`,
    './memory faults',
    printed('100 1\n'),
  ],
  'hardware events, which the emulator lacks': [
    'probe perf.hw.instructions { exit() }',
    'true',
    refused(/cannot attach to perf.*this machine has no such event/),
  ],
  'hardware counters, likewise': [
    'probe perf.hw.cpu_cycles.counter("cycles") {} probe syscall.exit { println(@perf("cycles")) }',
    'true',
    refused(/cannot open the counter cycles: this machine has no such event/),
  ],
  'a hardware event with a fallback': [
    'probe perf.hw.instructions ?, perf.sw.page_faults.sample(1) { @mine println("sampled"); exit() }',
    './memory cpus',
    expect.objectContaining({ status: 0, stdout: 'sampled\n' }),
  ],
  watchpoints: [
    `global seen
     probe kernel.data("vm_swappiness").write { seen["write"] = kernel_int(&@var("vm_swappiness")) }
     probe kernel.data("vm_swappiness").length(4).rw { if (execname() == "cat") seen["read"] = 1 }
     probe kernel.data("vm_swappiness").write { if (execname() == "cat") seen["a read as a write"] = 1 }
     probe end { foreach (access+ in seen) println(access, " ", seen[access]) }`,
    'sh -c "echo 37 >/proc/sys/vm/swappiness; cat /proc/sys/vm/swappiness >/dev/null"',
    printed('read 1\nwrite 37\n'),
  ],
  'too many watchpoints': [
    `probe ${['vm_swappiness', 'max_threads', 'pid_max_min', 'vm_dirty_ratio', 'panic_timeout'].map((name) => `kernel.data("${name}").write`)} { exit() }`,
    'true',
    refused(/all hardware breakpoints are in use/),
  ],
};

const WIDE = `kernel.{${['vfs', 'ext4', 'tcp', 'inet', 'ip', 'sock', 'acpi'].map((area) => `function("${area}_*")`)}}`;

/** The command says whether the kernel traces thousands of functions, and whether few links hold them. */
const BATCHED = {
  'thousands of functions': [
    `global calls, results
     probe ${WIDE}.call { @mine if (ulong_arg(3) == 777) calls[ppfunc()]++ }
     probe ${WIDE}.return { @mine if (returnval() == 777) results[ppfunc()]++ }
     probe end { printdln(" ", calls["vfs_write"], results["vfs_write"], results["vfs_read"], calls["tcp_sendmsg"]) }`,
    'sh count-probes.sh',
    printed('thousands in few links\n25 25 25 0\n'),
  ],
};

const COUNT_PROBES = `
  functions=$(wc -l </sys/kernel/tracing/enabled_functions)
  links=$(ls -l /proc/$PPID/fd | grep -c 'bpf.link\\|perf_event')
  [ $functions -gt 2000 -a $links -gt 0 -a $links -lt 50 ] && echo thousands in few links || echo $functions in $links
  exec dd if=/dev/zero of=/dev/null bs=777 count=25 status=none`;

for (const kernel of chosenGuests().filter((name) => !name.endsWith('arm64'))) {
  test(`the whole machine, on ${kernel}`, { timeout: GUEST_TIMEOUT_MS }, async ({ box, skip }) => {
    if (guestObstacle(kernel)) skip(guestObstacle(kernel));
    const [payload, state] = [box.path('payload'), box.path('state')];
    mkdirSync(payload);
    await box.must(['gcc', '-static', '-o', join(payload, 'memory'), join(import.meta.dirname, 'memory.c')]);
    writeFileSync(join(payload, 'count-probes.sh'), COUNT_PROBES);
    const target = await targetOf(kernel);
    const hasBatches = Buffer.from(target.read({ kind: 'config' }).bytes).includes('CONFIG_FPROBE=y');
    const cases = Object.entries({ ...CASES, ...(hasBatches && BATCHED) });
    const runs = cases.map(([name, [script, command]]) => {
      const { module, diagnostics } = build(`${MACROS} ${script}`, {}, { target });
      // A wildcard over whole subsystems is warned of.
      if (!(name in BATCHED)) expect(diagnostics, name).toEqual([]);
      return { bytes: packModule(module, ownSigner(state)), options: { command, overheadPercent: 100 } };
    });
    const outcomes = await runModulesInGuest(kernel, runs, { payload, state, nodes: 2 });
    cases.forEach(([name, [, , expected]], index) => expect.soft(outcomes[index], name).toEqual(expected));
  });
}
