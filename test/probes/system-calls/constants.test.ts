// The constants that the library decodes with, against this host's C headers.
import { expect } from 'vitest';
import { bareTarget, build } from '../../../packages/compiler/test/compiling.ts';
import { readLibrary } from '../../../scripts/library-reference.ts';
import { testWith } from '../../support/index.ts';

/** The C library's headers and the kernel's cannot all be in one file. */
const HEADER_GROUPS = [
  `fcntl.h unistd.h signal.h sched.h time.h stdio.h sys/stat.h sys/uio.h sys/file.h sys/xattr.h sys/mount.h sys/swap.h
   sys/quota.h sys/epoll.h sys/eventfd.h sys/signalfd.h sys/inotify.h sys/fanotify.h sys/time.h sys/timerfd.h sys/mman.h
   sys/msg.h sys/sem.h sys/shm.h sys/socket.h netinet/in.h netinet/tcp.h sys/wait.h sys/prctl.h sys/resource.h
   sys/random.h`,
  `linux/fcntl.h linux/futex.h linux/openat2.h linux/close_range.h linux/falloc.h linux/mount.h linux/io_uring.h linux/sched.h
   linux/ptrace.h linux/seccomp.h linux/module.h linux/kexec.h linux/reboot.h linux/perf_event.h linux/keyctl.h
   linux/mempolicy.h`,
];

/** The kernel takes the first as a signed number, and the C library defines the second as 0. */
const KNOWN_TO_DIFFER = ['LINUX_REBOOT_MAGIC1', 'O_LARGEFILE'];

testWith('gcc')('every constant that the headers define has their value', async ({ box }) => {
  const decoders = readLibrary()
    .filter(({ name }) => /^syscalls\/decoding\/.*-constants/.test(name))
    .flatMap(({ text }) => [...text.matchAll(/^function (\w+)/gm)].map(([, name]) => `print(${name}(0))`));
  const rest = process.arch === 'arm64' ? { target: bareTarget('arm64') } : {};
  const [names, values] = columnsOf(build(`probe begin { ${decoders.join('\n')} }`, {}, rest).module.program.tables);
  const checks = names.flatMap((name, row) =>
    name ? `#ifdef ${name}\nprintf("${name} %d\\n", (long)(${name}) == ${values[row]}L);\n#endif` : [],
  );

  const verdicts = new Set<string>();
  for (const group of HEADER_GROUPS) {
    const includes = group.split(/\s+/).map((header) => `#include <${header}>`);
    box.write(
      'check.c',
      [...includes, 'int printf(const char *, ...);', 'int main(void) {', ...checks, '}'].join('\n'),
    );
    await box.must(['gcc', '-D_GNU_SOURCE', '-o', 'check', 'check.c']);
    for (const line of (await box.must(['./check'])).trimEnd().split('\n')) verdicts.add(line);
  }
  expect(verdicts.size).toBeGreaterThan(700);
  const different = [...verdicts].flatMap((line) => /(.*) 0$/.exec(line)?.[1] ?? []);
  expect(different.sort()).toEqual(KNOWN_TO_DIFFER);
});

/** The decoder reads a row's mask, then its value, then its name. */
function columnsOf([, values, names]) {
  return [names.values, values.values];
}
