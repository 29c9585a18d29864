// What -p3 lists for each of the code generator's main shapes. The other tests say whether the code is right: these
// make a change to it show in review. `npm run snapshots` records them again.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listed } from '../compiling.ts';
import { fixedTarget } from './kernels.ts';

const SWITCH = 'probe kernel.trace("sched_switch")';

/** Each script, with the targets on which it gives code of a different shape. */
const CASES = {
  filter: {
    on: ['new x86_64', 'old x86_64', 'new arm64'],
    script: `probe syscall.write {
      if (pid() == target())
        printf("%s wrote %d to %d\\n", execname(), count, fd)
    }`,
  },
  unoptimised: {
    on: ['new x86_64'],
    options: { unoptimised: true },
    script: `function twice(n) { return 2 * n }
    ${SWITCH} {
      println(twice($preempt) + 3 * 4)
    }`,
  },
  arithmetic: {
    on: ['new x86_64'],
    script: `${SWITCH} {
      n = $next->prio
      quotient = 1000 / n + n % 7
      println(n < 0 || n > 99 ? quotient >> 2 : quotient << n)
    }`,
  },
  'system-call-wildcard': {
    on: ['new arm64'],
    script: `global failures
    probe syscall.{read,write,close}.return {
      if (retval < 0) failures[name]++
    }`,
  },
  'banked-statistics': {
    on: ['new x86_64'],
    script: `global priorities
    ${SWITCH} {
      priorities[cpu()] <<< $next->prio
    }
    probe end { foreach (c in priorities) print(@hist_log(priorities[c])) }`,
  },
  'shared-globals': {
    on: ['new x86_64', 'old arm64'],
    script: `global since, switches
    ${SWITCH} {
      if ($next->pid in since) delete since[$next->pid]
      since[$prev->pid] = ++switches
    }`,
  },
  strings: {
    on: ['new x86_64'],
    script: `global last
    probe syscall.openat {
      path = user_string(filename_uaddr)
      if (isinstr(path, "/etc")) last = sprintf("%d:", flags) . substr(path, 1, 20)
      if (last == path) exit()
    }`,
  },
  'regular-expression': {
    on: ['new x86_64'],
    script: `${SWITCH} {
      if (execname() =~ "^k(worker|swapd)[0-9]+$") exit()
    }`,
  },
  'loop-and-recursion': {
    on: ['new x86_64'],
    script: `function depth(n) { return n ? 1 + depth(n >> 1) : 0 }
    ${SWITCH} {
      for (i = 0; i < $next->prio; i++)
        println(depth(i))
    }`,
  },
  foreach: {
    on: ['new x86_64'],
    script: `global seen
    ${SWITCH} {
      seen[$next->pid] = $next->prio
      foreach (p in seen- limit 3)
        println(p)
    }`,
  },
  'try-catch': {
    on: ['new x86_64'],
    script: `${SWITCH} {
      try { println(kernel_long($next->stack)) }
      catch (reason) { warn(reason) }
    }`,
  },
  'kernel-function': {
    on: ['new x86_64', 'old arm64'],
    script: `probe kernel.function("vfs_read").return {
      println(@entry($count) - $return)
    }`,
  },
  'merged-sites': {
    on: ['new x86_64'],
    script: `probe kernel.function("op_*") {
      printf("%s %d\\n", ppfunc(), $args->count)
    }`,
  },
  uprobe: {
    on: ['new x86_64', 'old arm64'],
    script: `probe process("/bin/app").function("work") {
      println(long_arg(1))
    }`,
  },
  'kernel-stack': {
    on: ['new arm64'],
    script: `global samples
    probe timer.profile {
      samples[backtrace()]++
    }`,
  },
  'user-stack': {
    on: ['new x86_64'],
    script: `probe timer.profile {
      print_ubacktrace()
    }`,
  },
};

const snapshots = Object.entries(CASES).flatMap(([name, { on, ...rest }]) =>
  on.map((kernel) => ({ ...rest, kernel: kernel.split(' '), file: `${name}.${kernel.replace(' ', '-')}.txt` })),
);

test.for(snapshots)('$file', async ({ script, options, kernel, file }) => {
  const listing = listed(script, { ...options, lastPass: 3 }, { target: fixedTarget(...kernel) });
  // A comment above the code in the library would otherwise change every snapshot that quotes that file.
  await expect(listing.replace(/(tapset\/\S+?):\d+/g, '$1')).toMatchFileSnapshot(join('snapshots', file));
});

test('no snapshot is left over', () => {
  const expected = snapshots.map(({ file }) => file);
  expect(readdirSync(join(import.meta.dirname, 'snapshots')).filter((file) => !expected.includes(file))).toEqual([]);
});
