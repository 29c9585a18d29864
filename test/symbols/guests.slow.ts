// Names with no target, so that the whole host is followed. TAPLINE_KERNEL_DEBUG, if it is the 6.1 guest's debug
// package unpacked, adds the kernel's source lines.
import { existsSync, mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { chosenGuests, GUEST_TIMEOUT_MS, guestKernel, guestObstacle, runInGuest } from '../guest/index.js';
import { test } from '../support/index.ts';
import { lines } from './support.ts';

const program = (name: string) => `#include <stdlib.h>
  #include <unistd.h>
  int ${name}(void) { return 0; }
  int main(int count, char **words) {
    if (count > 1) lseek(-8, strtoul(words[1], 0, 16), 0);
    else for (int n = 0; n < 4; n++) lseek(-7, (long)${name} + n, 0);
  }`;

const SCRIPT = `global asked, address, kept, live
  probe timer.ms(100) { if (!live++) println("live ", symname(0)) }
  probe syscall.lseek {
    if (fildes == -7 && execname() == "kept") kept[usymname(offset)]++
    else if (fildes == -7 && !([pid(), execname()] in asked)) asked[pid(), execname()] = ktime_get_ns()
    if (fildes == -7 && execname() == "first") address = offset
    if (fildes == -8) printf("%s %s %s\\n", symname(offset), modname(offset), symfileline(offset))
  }
  probe end {
    foreach ([process, name] in asked+) println(process, " ", name, " ", usymrecord(process, asked[process, name], address))
    foreach (symbol in kept) println(symbol, " ", kept[symbol])
  }`;

// Two programs have one pid and one address in turn, and a module arrives after the kernel's symbols were read.
const COMMANDS = `mkdir -p /usr/lib/debug/boot; [ -f vmlinux ] && mv vmlinux /usr/lib/debug/boot/vmlinux-$(uname -r)
  tapline-run names.tapl -o out & run=$!
  until grep -qs live out; do sleep 1; done
  for program in first later; do echo 4999 >/proc/sys/kernel/ns_last_pid; ./$program; done
  ./kept; modprobe brd; sleep 2
  for name in ksys_write brd_submit_bio; do ./kept $(grep -w $name /proc/kallsyms | cut -d' ' -f1); done
  kill $run; wait $run; cat out`;

test.for(chosenGuests())('names on %s', { timeout: GUEST_TIMEOUT_MS }, async (kernel, { box, skip }) => {
  if (guestObstacle(kernel)) skip(guestObstacle(kernel));
  const { root, release, architecture } = guestKernel(kernel);
  const inPayload = { cwd: box.path('payload') };
  mkdirSync(inPayload.cwd);
  const gcc = architecture === 'arm64' ? 'aarch64-linux-gnu-gcc' : 'gcc';
  for (const name of ['first', 'later', 'kept']) {
    await box.must([gcc, '-static', '-o', name, box.write('program.c', program(`in_${name}`))], inPayload);
  }
  const debugFile = `${process.env.TAPLINE_KERNEL_DEBUG}/usr/lib/debug/boot/vmlinux-${release}`;
  const hasLines = existsSync(debugFile);
  const leaner = ['--only-keep-debug', '--remove-relocations=*', '-R', '.debug_loclists'];
  if (hasLines) await box.must(['objcopy', ...leaner, debugFile, 'vmlinux'], inPayload);
  await box.must(['tapline', '-p4', '-r', root, '-a', architecture, '-m', 'names', '-e', SCRIPT], inPayload);

  const { all } = await runInGuest(kernel, { all: COMMANDS }, { payload: inPayload.cwd, state: box.userFolder });
  expect(all.stderr).toBe('');
  expect(lines(all.stdout)).toEqual([
    'live 0x0',
    expect.stringMatching(hasLines ? /^ksys_write kernel .*fs\/read_write\.c:\d+$/ : /^ksys_write kernel 0x/),
    expect.stringMatching(/^brd_submit_bio brd 0x/),
    expect.stringMatching(/^5000 first .*"name":"in_first"/),
    expect.stringMatching(/^5000 later .*"name":"in_later"/),
    'in_kept 4',
  ]);
});
