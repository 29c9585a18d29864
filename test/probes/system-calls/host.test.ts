// System call probes on this host's kernel, against SystemTap's recordings and against strace.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { printed, testWith } from '../../support/index.ts';
import { buildWorkload, CASES } from './catalogue.js';
import { DIFFERENCES } from './differences.js';
import { agrees, numberIn, parseCalls } from './strace.ts';

/** Addresses, process ids and new descriptors differ from one run to the next. */
const VARYING_RESULT = /^(brk|getpg?id|eventfd|inotify_init|epoll_create|socket$|signalfd|\w+fd_create)/;

describe.runIf(process.arch === 'x64')('system calls', () => {
  testWith('ebpf', 'gcc')('have the values that SystemTap gives', async ({ box }) => {
    buildWorkload(box.folder);
    box.write('cases.stp', CASES.map(({ script }) => readFileSync(script, 'utf8')).join(''));
    await box.must(['tapline', '-p4', '-m', 'cases', 'cases.stp']);
    const unused = new Set(DIFFERENCES.keys());
    for (const { name, recording } of CASES) {
      const outcome = await box.taplineRun('cases.tapl', '-c', `./calls ${name}`);
      const lines = readFileSync(recording, 'utf8').split('\n');
      for (const line of lines) unused.delete(line);
      expect.soft(outcome, name).toEqual(printed(lines.map((line) => DIFFERENCES.get(line) ?? line).join('\n')));
    }
    expect([...unused]).toEqual([]);
  });

  testWith(
    'ebpf',
    'gcc',
    'ptrace',
  )('agree with strace, whether printed or stored', async ({ box }) => {
    buildWorkload(box.folder);
    const command = ['./calls', ...CASES.map(({ name }) => name), 'recent'];
    const script = `
      global kept
      probe syscall.* { if (pid() == target()) printf("> %s\\n", argstr) }
      probe syscall.* { if (pid() == target()) kept[tid()] = argstr }
      probe syscall.*.return { if (pid() == target()) printf("%s(%s) = %s\\n", name, kept[tid()], retstr) }`;
    const output = await box.must(['tapline', '-e', script, '-c', command.join(' ')]);
    const pairs = [...output.matchAll(/^> (.*)\n\w+\((.*)\) = /gm)];
    expect(pairs.length).toBeGreaterThan(200);
    expect(pairs.map(([, , stored]) => stored)).toEqual(pairs.map(([, late]) => late));

    const strace = async (...options) => {
      await box.must(['strace', '-o', 'trace', '-s', '45', ...options, ...command]);
      return parseCalls(box.read('trace')).slice(0, -1);
    };
    const [ours, decoded, raw] = [parseCalls(output), await strace(), await strace('-e', 'raw=all')];
    expect(ours).toHaveLength(decoded.length);
    const differences = ours.flatMap(({ name, values, result }, index) => {
      const theirs = decoded[index];
      // SystemTap's names for some calls leave out a prefix or a suffix.
      expect.soft(theirs.name).toContain(name.replace(/\d+$/, ''));
      expect.soft(values.length, name).toBeGreaterThanOrEqual(theirs.values.length);
      const error = /^-1 (E\w+)/.exec(theirs.result)?.[1];
      if (error) expect.soft(result, name).toMatch(`(${error})`);
      else if (!VARYING_RESULT.test(name))
        expect.soft(numberIn(result), name).toBe(numberIn(theirs.result.split(' ')[0]));
      return values.flatMap((value, place) =>
        agrees(value, theirs.values[place], raw[index].values[place]) ? [] : `${name} ${value}`,
      );
    });
    expect(differences).toEqual([
      // strace shows the descriptors that the call went on to write.
      'pipe2 [0, 0]',
      // It only counts the variables of an environment.
      'execve ["A=1", "B=2"]',
      'execveat ["A=1"]',
      // It puts clone's arguments in another order.
      'clone CLONE_VM|CLONE_THREAD|SIGCHLD',
      // It leaves out a restorer that is not used.
      'rt_sigaction {0x1234, SA_RESTART|SA_SIGINFO, 0x0, [SIGINT]}',
    ]);
  });

  testWith('ebpf', 'gcc')("answer to the kernel's names, and accept those of 32-bit calls", async ({ box }) => {
    buildWorkload(box.folder);
    const script = `
      probe syscall.pipe2, syscall.newfstatat, syscall.send, syscall.compat_nanosleep, syscall.chown16 {
        if (pid() == target() && execname() != "calls") printf("%s(%s)\\n", pn(), argstr)
      }
      probe syscall.pipe2.return { if (pid() == target()) println(pipe0 > 2 && pipe1 > pipe0) }
      probe syscall.wait4.return { if (pid() == target()) println(status_str) }
      probe end { println(syscall_name(syscall_num("openat")), " ", syscall_num("none"), " ", _signal_name(9)) }`;
    const groups = 'attributes descriptors sockets clocks children';
    expect(await box.tapline('-e', script, '-c', `./calls ${groups}`)).toEqual(
      printed(`\
syscall.newfstatat(AT_FDCWD, "/no/such", 0x10000000, AT_SYMLINK_NOFOLLOW)
syscall.pipe2([0, 0], O_CLOEXEC)
1
WIFEXITED(s) && WEXITSTATUS(s) == 3
WIFSIGNALED(s) && WTERMSIG(s) == SIGKILL
N/A
openat -1 SIGKILL
`),
    );
  });

  testWith('ebpf', 'gcc')('of 32-bit code are not taken for others', async ({ box }) => {
    buildWorkload(box.folder);
    await box.must(['gcc', '-m32', '-nostdlib', '-static', '-o', 'narrow', join(import.meta.dirname, 'narrow.s')]);
    const script = `
      @define mine %( if (pid() != target() || execname() != "narrow") next; %)
      probe kernel.trace("sys_enter") { @mine printf("%d:", $id) }
      probe syscall.*, syscall.*.return, syscall_any, syscall_any.return { @mine printf(" %s", name) }`;
    await box.must(['tapline', '-p4', '-m', 'narrow', '-e', script]);
    const close = '3: close close close close';
    expect(await box.taplineRun('narrow.tapl', '-c', './calls narrow')).toEqual(
      printed(` prctl prctl${close}20:6:3:${close}231: exit_group exit_group`),
    );
    expect(await box.taplineRun('narrow.tapl', '-c', './narrow')).toEqual(printed('20:6:1:'));
  });

  testWith('ebpf', 'gcc')('of a 32-bit target are said to go unseen', async ({ box }) => {
    box.write('pause.s', '.globl _start\n_start: mov $29, %eax\nint $0x80\n');
    await box.must(['gcc', '-m32', '-nostdlib', '-static', '-o', 'pause', 'pause.s']);
    const { pid } = box.start([box.path('pause')]);
    const script = 'probe syscall.pause { if (pid() == target()) print(1) } probe timer.ms(1) { exit() }';
    const { status, stderr } = await box.tapline('-x', String(pid), '-e', script);
    expect(stderr).toContain(`process ${pid} runs 32-bit code, and syscall probes do not see its calls`);
    expect(status).toBe(0);
  });

  testWith('ebpf')('keep their own @entry, though others never return', async ({ box }) => {
    // A child returns from a fork that it never entered, and may have the task_struct of one that ended in exit_group.
    const script = `
      global paired, strays
      probe process.syscall.return {
        entered = @entry($syscall)
        if (entered == $syscall || entered == @const("__NR_rt_sigreturn")) paired++ else strays++
      }
      probe end { println(paired > 1000, " ", strays) }`;
    box.write('spawn.sh', 'for n in $(seq 300); do /bin/true; done');
    expect(await box.tapline('-e', script, '-c', 'sh spawn.sh')).toEqual(printed('1 0\n'));
  });
});
