// Probes on this kernel, each confined to a program that the test starts.
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { expectRefusal, printed, testWith } from '../support/index.ts';

const test = testWith('ebpf', 'uprobes', 'gcc');

/** Runs `script` on the workload. `mine` leaves a handler that fired in any other process. */
async function trace(box, script, { command = './workload', options = [] } = {}) {
  await box.must(['gcc', '-O0', '-o', 'workload', join(import.meta.dirname, 'workload.c')]);
  const text = `@define mine %( if (pid() != target()) next; %) ${script}`;
  return box.tapline(...options, '-e', text, '-c', command);
}

const CASES = {
  'system calls': {
    'have named arguments and argstr': [
      'probe syscall.write { @mine printdln("|", name, fd, count, argstr, pn()) }',
      'write|77|6|77, "a \\"b\\"\\n", 6|syscall.write\n',
    ],
    'have results, and their arguments on return': [
      `probe syscall.openat.return { @mine
         if (user_string($filename, "") == "/no/such/file") printdln(" ", name, $dfd, retval, retstr) }`,
      'openat -100 -2 -2 (ENOENT)\n',
    ],
    'follow pointers into user memory': [
      'probe syscall.writev { @mine println($vec[1]->iov_len, user_string_n($vec->iov_base, 3)) }',
      '4a "\n',
    ],
    'are told apart under a wildcard, and never confused with 32-bit ones': [
      'probe nd_syscall.write* { @mine println(pn()) }',
      'nd_syscall.write\nnd_syscall.writev\n',
    ],
    'can each give a body its own $variables': [
      'probe syscall.{write,writev} { @mine println(@choose_defined($count, -$vlen)) }',
      '6\n-2\n',
    ],
    'can each give a body its own locals': [
      'probe syscall.write* { @mine println(@choose_defined(buf_str, "none"), " ", @defined(nothing)) }',
      '"a \\"b\\"\\n" 0\nnone 0\n',
    ],
    'run a handler once for each time that it names them': [
      'probe syscall.writev, tp_syscall.writev { @mine println(pn()) }',
      'syscall.writev\ntp_syscall.writev\n',
    ],
    'keep @entry values': [
      'probe syscall.write*.return { @mine printdln(" ", @entry(ppfunc()), @entry(int_arg(3)), returnval()) }',
      'sys_write 6 6\nsys_writev 2 5\n',
    ],
    'all reach syscall_any': [
      'probe syscall_any.return { @mine if (name == "writev") println(retval, " ", syscall_nr == syscall_num(name)) }',
      '5 1\n',
    ],
    'take an epilogue and a condition': [
      `global on = 1 probe both = syscall.write* { @mine }, { println(seen); on = 0 }
       probe both if (on) { seen = name }`,
      'write\n',
    ],
  },
  tracepoints: {
    'have typed arguments': [
      `probe kernel.trace("task:task_rename") { @mine
         if (kernel_string($comm) == "renamed") printdln(" ", kernel_string($task->comm), $$name, $$system) }`,
      'workload task_rename task\n',
    ],
    'reach through pointers, unions, arrays and bit fields': [
      `probe kernel.trace("signal_generate") { @mine if ($sig != 10) next;
         printdln(" ", $sig, $task->mm->exe_file->f_path->dentry->d_name->len, $task->comm[1],
                  $task->sched_reset_on_fork, $task->cred->uid$,
                  &$task->pid - $task == @offsetof("task_struct", pid), $sig == @const("SIGUSR1")); exit() }`,
      '10 8 111 0 {.val=0} 1 1\n',
    ],
    'keep the types of pointers in variables and results': [
      `function leader(task) { return @task(task)->group_leader }
       probe kernel.trace("signal_generate") { @mine if ($sig != 10) next;
         files = leader($task)->files; table = files->fdt->fd
         println(kernel_string(table[77]->f_path->dentry->d_name->name)); exit() }`,
      'null\n',
    ],
    'make a bad read an error that try catches': [
      `probe kernel.trace("signal_generate") { @mine if ($sig != 10) next;
         try { println(@task(8)->thread_info->flags) } catch (why) { println(why) }; exit() }`,
      'read fault [man error::fault] at 0x8\n',
    ],
    'lend their $variables to functions': [
      `function which() { return @choose_defined($sig, -1) }
       probe kernel.trace("signal_generate") { @mine if ($sig != 10) next; println(which()); exit() } probe end { println(which()) }`,
      '10\n-1\n',
    ],
  },
  "a program's functions": {
    'have arguments by the calling convention': [
      `probe process("./workload").function("describe") {
         pair = pointer_arg(3)
         printdln(" ", user_string_n(pointer_arg(1), 1), int_arg(2), uint_arg(2), user_short(pair), user_uint8(pair + 2),
                  user_mode(), ppid() > 0, euid()) }`,
      'a -5 4294967291 -2 200 1 1 0\n',
    ],
    'keep @entry values through recursion': [
      'probe process("./workload").function("factorial").return { println(@entry(long_arg(1)), " ", returnval()) }',
      '1 1\n2 2\n3 6\n',
    ],
  },
};

describe.each(Object.entries(CASES))('%s', (_, cases) => {
  test.for(Object.entries(cases))('%s', async ([, [script, expected]], { box }) => {
    expect(await trace(box, script)).toEqual(printed(expected));
  });
});

test('one wildcard names the same calls as strace', async ({ box, skip }) => {
  if ((await box.run(['sh', '-c', 'strace -o /dev/null true'])).status !== 0) skip('needs strace');
  const { stdout, stderr } = await trace(box, 'probe syscall.* { @mine printf("%s(%s)\\n", name, argstr) }');
  await box.must(['strace', '-o', 'calls', '-e', 'signal=none', './workload']);
  const names = (lines) => [...lines.slice(lines.indexOf('dup3(')).matchAll(/^(\w+)\(/gm)].map(([, name]) => name);
  // strace shows the 32-bit getpid too.
  const expected = names(box.read('calls')).filter((name) => name !== 'getpid');
  expect(expected).toContain('exit_group');
  expect(
    names(stdout).filter((name) => name !== 'getpid'),
    stderr,
  ).toEqual(expected);
});

test('--skip-badvars makes a bad read 0', async ({ box }) => {
  const script = 'probe syscall.writev { @mine println(@task(8)->pid, $nothing) }';
  expect(await trace(box, script, { options: ['--skip-badvars', '-w'] })).toEqual(printed('00\n'));
});

test.for(['timer.profile', 'timer.profile.freq.hz(500)', 'perf.sw.cpu_clock.hz(500).process'])(
  '%s interrupts a busy program',
  async (point, { box }) => {
    const script = `probe ${point} { @mine if (execname() == "workload" && addr()) { println("sampled"); exit() } }`;
    expect(await trace(box, script, { command: './workload spin' })).toEqual(printed('sampled\n'));
  },
);

test("a counter holds its own thread's events, through switches and moves between CPUs", async ({ box }) => {
  await box.must(['gcc', '-o', 'memory', join(import.meta.dirname, 'memory.c')]);
  const script = `global before
    probe process.function("report") {
      if (long_arg(2) == 2) before = @perf("faults")
      if (long_arg(2) == 3) println(@perf("faults") - before) }
    probe perf.sw.page_faults.process.counter("faults") {}`;
  expect(await box.tapline('-e', script, '-c', './memory faults')).toEqual(printed('100\n'));
});

test('a counter that is not declared is refused', async ({ box }) => {
  const script = 'probe perf.sw.page_faults.counter("faults") {} probe begin { println(@perf("fault")) }';
  expectRefusal(await box.tapline('-p2', '-e', script), /there is no counter 'fault'[^]*did you mean 'faults'/);
});
