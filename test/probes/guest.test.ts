// Probes on kernel functions, built here for each guest's kernel and run there.
import { expect, test } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { printed, Sandbox } from '../support/index.ts';

const DD = 'dd if=/dev/zero of=/dev/null bs=777 count=1 status=none';
const MINE = '@define mine %( if (pid() != target()) next; %)';

const CASES = {
  parameters: [
    `probe kernel.function("vfs_write") { @mine
       printdln(" ", ppfunc(), $count, ulong_arg(3), kernel_string($file->f_path->dentry->d_name->name)) }`,
    'vfs_write 777 777 null\n',
  ],
  results: [
    `probe kernel.function("vfs_write").return { @mine
       printdln(" ", $return, $count, @entry($count + 1), returnval(), $$return, is_return()) }`,
    '777 777 778 777 return=0x309 1\n',
  ],
  kprobes: [
    `probe kprobe.function("vfs_write") { @mine println(ulong_arg(3), " ", pp()) }
     probe kprobe.function("vfs_write").return { @mine println(returnval(), " ", @entry(ulong_arg(3))) }`,
    '777 kprobe.function("vfs_write")\n777 777\n',
  ],
  registers: [
    'probe kernel.function("vfs_write") { @mine println(register(%( arch == "arm64" %? "x2" %: "rdx" %)), user_mode()) }',
    '7770\n',
  ],
  wildcards: [
    `probe kernel.function("vfs_*").call { @mine if (@defined($count) && $count == 777) println(ppfunc()) }`,
    'vfs_read\nvfs_write\n',
  ],
  alternatives: [
    `probe kernel.function("no_such_function") !, kernel.function("vfs_write") !, kernel.function("vfs_read") { @mine
       println(ppfunc()) }`,
    'vfs_write\n',
  ],
  calls: [
    `probe syscall.* { @mine if (name == "write") println(name, " ", long_arg(3)) }
     probe syscall.write.return { @mine println($fd, " ", retval) }`,
    'write 777\n1 777\n',
  ],
  argstr: ['probe syscall.* { @mine if (name == "exit_group") println(argstr) }', '0\n'],
  tracepoints: [
    'probe kernel.trace("sched:sched_process_exit") { @mine println(kernel_string($p->comm), ppid() > 0) }',
    'dd1\n',
  ],
  modules: [
    'probe module("brd").function("brd_submit_bio") { @mine println(probemod(), $bio->bi_iter->bi_size); exit() }',
    'brd4096\n',
    { before: 'modprobe brd', command: 'dd if=/dev/zero of=/dev/ram0 bs=4096 count=1 oflag=direct status=none' },
  ],
};

test.for(chosenGuests())('kernel probes on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, context) => {
  if (guestObstacle(kernel)) context.skip(guestObstacle(kernel));
  const box = new Sandbox();
  context.onTestFinished(() => box.dispose());
  const { root, architecture } = guestKernel(kernel);
  // Modules have had BTF since Linux 5.11.
  const cases = Object.entries(CASES).filter(([name]) => name !== 'modules' || kernel !== '5.10');

  const commands = {};
  for (const [name, [script, , { before = '', command = DD } = {}]] of cases) {
    await box.must(['tapline', '-p4', '-a', architecture, '-r', root, '-m', name, '-e', `${MINE} ${script}`]);
    commands[name] = `${before}\ntapline-run ${name}.tapl -c '${command}'`;
  }
  const outcomes = await runInGuest(kernel, commands, { payload: box.folder, state: box.userFolder });
  expect(outcomes).toEqual(Object.fromEntries(cases.map(([name, [, expected]]) => [name, printed(expected)])));
});
