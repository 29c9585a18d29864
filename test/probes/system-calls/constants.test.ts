// The constants that the library decodes with, and those of `@const`, against this host's C headers.
import { hostTarget } from '@tapline/module/host';
import { expect } from 'vitest';
import { MACROS } from '../../../packages/compiler/src/probes/constants.ts';
import { bareTarget, build, listed } from '../../../packages/compiler/test/compiling.ts';
import { readLibrary } from '../../../scripts/library-reference.ts';
import { testWith } from '../../support/index.ts';

/** The C library's headers and the kernel's cannot all be in one file. */
const HEADER_GROUPS = [
  `fcntl.h unistd.h signal.h sched.h time.h stdio.h sys/stat.h sys/uio.h sys/file.h sys/xattr.h sys/mount.h sys/swap.h
   sys/quota.h sys/epoll.h sys/eventfd.h sys/signalfd.h sys/inotify.h sys/fanotify.h sys/time.h sys/timerfd.h sys/mman.h
   sys/msg.h sys/sem.h sys/shm.h sys/socket.h netinet/in.h netinet/tcp.h sys/wait.h sys/prctl.h sys/resource.h
   sys/random.h sys/syscall.h poll.h limits.h`,
  `linux/fcntl.h linux/futex.h linux/openat2.h linux/close_range.h linux/falloc.h linux/mount.h linux/io_uring.h linux/sched.h
   linux/ptrace.h linux/seccomp.h linux/module.h linux/kexec.h linux/reboot.h linux/perf_event.h linux/keyctl.h
   linux/mempolicy.h linux/capability.h linux/if_ether.h`,
];

/** The kernel takes the first as a signed number, and the C library defines the second as 0. */
const KNOWN_TO_DIFFER = ['LINUX_REBOOT_MAGIC1', 'O_LARGEFILE'];

/** Each name that the library decodes to, with its value. */
function decoded() {
  const decoders = readLibrary()
    .filter(({ name }) => /^syscalls\/decoding\/.*-constants/.test(name))
    .flatMap(({ text }) => [...text.matchAll(/^function (\w+)/gm)].map(([, name]) => `print(${name}(0))`));
  const rest = process.arch === 'arm64' ? { target: bareTarget('arm64') } : {};
  const [names, values] = columnsOf(build(`probe begin { ${decoders.join('\n')} }`, {}, rest).module.program.tables);
  return names.map((name, row) => [name, values[row]]).filter(([name]) => name);
}

async function expectHeadersToAgree(box, constants, knownToDiffer = KNOWN_TO_DIFFER) {
  const checks = constants.map(
    ([name, value]) => `#ifdef ${name}\nprintf("${name} %d\\n", (long)(${name}) == ${value}L);\n#endif`,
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
  expect(different.sort()).toEqual(knownToDiffer);
}

testWith('gcc')('every constant that the headers define has their value', ({ box }) =>
  expectHeadersToAgree(box, decoded()),
);

testWith('gcc', 'btf')('@const has those, the macros of its own list, and the numbers of calls', ({ box }) => {
  const names = [...decoded().map(([name]) => name), ...MACROS.match(/\w+(?==)/g), '__NR_openat', '__NR_futex'];
  const script = `probe begin { ${names.map((name) => `print(@const("${name}"))`).join('\n')} }`;
  const values = listed(script, {}, { target: hostTarget() }).match(/(?<="%d", )-?\w+/g);
  expect(values).toHaveLength(names.length);
  return expectHeadersToAgree(
    box,
    names.map((name, index) => [name, values[index]]),
    // The C library keeps the first real-time signals for itself.
    [...KNOWN_TO_DIFFER, 'SIGRTMIN'],
  );
});

/** The decoder reads a row's mask, then its value, then its name. */
function columnsOf([, values, names]) {
  return [names.values, values.values];
}
