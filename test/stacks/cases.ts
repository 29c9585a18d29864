// What is asked of stacks on every kernel. Each case has a script, a command, and a check of what they print.
import { join } from 'node:path';
import { expect } from 'vitest';

export const BUILD = join(import.meta.dirname, 'programs/build.sh');

const MINE = 'if (!target_set_pid(pid())) next';
const MARKS = 'syscall.getsid, syscall.clock_gettime';
const SHOW = 'print_ubacktrace_brief(); println("--")';
const WHOLE = 'main _start';

/** For each scene, the program's own frames in each stack that it makes. */
const SCENES = {
  callback: [`mark compare callback ${WHOLE}`],
  thread: ['mark worker'],
  fork: [`mark child fork ${WHOLE}`],
  signal: [`mark handler leaf signal ${WHOLE}`],
  altstack: [`mark handler leaf altstack ${WHOLE}`],
  vdso: [`vdso ${WHOLE}`],
  deep: [`mark ${'recursion '.repeat(200)}deep ${WHOLE}`],
  bottomless: [`mark ${'recursion '.repeat(253)}...`],
  realigned: [`mark aligned realigned ${WHOLE}`],
  lazy: [`resolved lazy ${WHOLE}`],
  lost: ['mark assembly ...'],
  dlopen: [`mark plugin dlopen ${WHOLE}`, `mark plugin dlopen ${WHOLE}`],
  pointers: [`mark plugin pointers ${WHOLE}`],
  chained: [`mark plugin chained ${WHOLE}`],
  last: [`mark farewell last ${WHOLE}`],
};
const LOADED_LATER = ['dlopen', 'pointers', 'chained'];
const linked = Object.keys(SCENES).filter((name) => !LOADED_LATER.includes(name));
// There, a frame pointer does not tell where its frame ends, which is all that a caller without one hangs on.
const ON_ARM64 = { pointers: ['mark plugin pointers ...'] };
const stacksOf = (names, architecture) =>
  names.flatMap((name) => (architecture === 'arm64' && ON_ARM64[name]) || SCENES[name]);
const flagged = (stacks) => stacks.map((stack) => `#${+stack.endsWith('...')} ${stack}`);

/** What libc's frames are called depends on whether its debug file is installed. */
export const ownFrames = (stdout) =>
  stdout
    .split('--\n')
    .slice(0, -1)
    .map((stack) => [...stack.matchAll(/(?:^| )(?:in_(\w+)\+|(main|_start)\+|(\.\.\.|#\d+)$)/gm)])
    .map((frames) => frames.map(([, own, outer, word]) => own ?? outer ?? word).join(' '));

// A copy has only the stack that the task is on.
const copied = Object.keys(SCENES).filter((name) => name !== 'altstack');

export const CASES = {
  inHandler: {
    script: `probe ${MARKS} { ${MINE}; printf("#%d\\n", ustack_unfinished()); ${SHOW} }`,
    command: `./scenes ${linked.join(' ')}`,
    check: (stdout, architecture) => expect(ownFrames(stdout)).toEqual(flagged(stacksOf(linked, architecture))),
  },

  // Each copy of the program is a file that has no table.
  fromCopies: {
    script: `probe ${MARKS} { ${MINE}; printf("#%d\\n", ustack_unfinished()); ${SHOW} }`,
    command: `for s in ${copied.join(' ')}; do cp scenes copy-$s; ./copy-$s $s; done`,
    check(stdout, architecture) {
      expect(ownFrames(stdout)).toEqual(stacksOf(copied, architecture).map((stack) => `#1 ${stack}`));
    },
  },

  // A probe on a file has its table, or its lack of one, known from the start.
  byFramePointers: {
    script: `probe process("./pointers.so").function("in_plugin"), process("./chained.so").function("in_plugin") { next }
      probe syscall.getsid { ${MINE}; printf("#%d\\n", ustack_unfinished()); ${SHOW} }`,
    command: './scenes pointers chained',
    check: (stdout, architecture) =>
      expect(ownFrames(stdout)).toEqual(flagged(stacksOf(['pointers', 'chained'], architecture))),
  },

  keys: {
    script: `global counts
      probe syscall.getsid { ${MINE}; counts[ubacktrace()]++ }
      probe end { foreach (stack in counts-) { printf("#%d\\n", counts[stack]); print_usyms(stack); println("--") } }`,
    command: `cp scenes keyed; ./keyed ${'deep '.repeat(30)}${'callback '.repeat(20)}bottomless`,
    check: (stdout) =>
      expect(ownFrames(stdout)).toEqual([`#30 ${SCENES.deep}`, `#20 ${SCENES.callback}`, `#1 ${SCENES.bottomless}`]),
  },

  uprobes: {
    script: `probe process("./scenes").function("in_inner"), process("./scenes").function("in_inner").return,
      process("./scenes").function("in_outer").return, syscall.getsid { ${MINE}; ${SHOW} }`,
    command: './scenes returns',
    check: (stdout) =>
      expect(ownFrames(stdout)).toEqual(
        ['inner outer ', 'mark inner outer ', 'outer ', ''].map((inner) => `${inner}returns ${WHOLE}`),
      ),
  },

  offCpu: {
    script: `global asleep
      probe kernel.trace("sched_switch") { ${MINE}; if (execname() == "scenes") asleep[ubacktrace()]++ }
      probe end { foreach (stack in asleep) { print_usyms(stack); println("--") } }`,
    command: `./scenes ${'fork '.repeat(8)}`,
    check: (stdout) => expect(ownFrames(stdout)).toContain(`child fork ${WHOLE}`),
  },

  samples: {
    script: `global counts[20000], all
      probe timer.profile.freq.hz(900) {
        if (pid() == target() && execname() == "sorter") { counts[ustack_id()]++; if (++all >= 400) exit() }
      }
      probe end { foreach (id in counts) { printf("#%d\\n", counts[id]); print_stack_id_syms(id); println("--") } }`,
    command: './sorter 1000000',
    check(stdout) {
      const samples = (pattern) =>
        stdout.split('--\n').reduce((sum, stack) => sum + (pattern.test(stack) ? parseInt(stack.slice(1)) : 0), 0);
      // The rest are in the dynamic linker, before `main`.
      const inProgram = samples(/: (compare|sort_once|main)\+|libc\.so/);
      expect(samples(/^#/)).toBeGreaterThanOrEqual(400);
      expect(samples(/: compare\+.*libc\.so.*: sort_once\+.*: main\+/s)).toBeGreaterThan(40);
      expect(samples(/: main\+.*: _start\+[^\n]*\n$/s)).toBeGreaterThanOrEqual(0.95 * inProgram);
    },
  },

  kernel: {
    script: `probe syscall.getsid { ${MINE}; print_backtrace(); println(stack_depth(), " ", backtrace()) }`,
    command: './scenes callback',
    check(stdout) {
      const lines = stdout.trimEnd().split('\n');
      const addresses = lines.slice(0, -1).map((line) => line.split(' ')[1]);
      expect(lines[0]).toMatch(/ : (trace_sys(call)?_enter|syscall_trace_enter|do_syscall_64)[.+]/);
      expect(lines.at(-1)).toBe(`${addresses.length} ${addresses.join(' ')}`);
    },
  },
};
