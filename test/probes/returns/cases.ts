// Programs that are hard on entry and return probes, and what a script must see of them. The programs' functions take
// `n` and give `n + 1`, so a return that is paired with another call's entry shows.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';

export interface Toolchain {
  c: string;
  cxx: string;
  flags: string[];
  goArchitecture?: string;
}

const source = (name) => join(import.meta.dirname, 'programs', name);

const go =
  (mode) =>
  (folder, output, { goArchitecture }) =>
    execFileSync('go', ['build', `-buildmode=${mode}`, '-o', output, source('routines.go')], {
      env: { ...process.env, CGO_ENABLED: '0', GOARCH: goArchitecture, GOCACHE: join(folder, '..', 'go-cache') },
    });

const BUILDS = {
  exits(folder, output, { c, flags }) {
    execFileSync(c, [...flags, '-shared', '-fPIC', '-o', join(folder, 'libnext.so'), source('library.c')]);
    execFileSync(c, [
      ...flags,
      '-pthread',
      '-o',
      output,
      source('exits.c'),
      `-L${folder}`,
      '-lnext',
      '-Wl,-rpath,$ORIGIN',
    ]);
  },
  entries: (_, output, { c, flags }) => execFileSync(c, [...flags, '-o', output, source('entries.c')]),
  throws: (_, output, { cxx, flags }) => execFileSync(cxx, [...flags, '-o', output, source('throws.cc')]),
  panics: (_, output, { flags }) =>
    execFileSync('rustc', ['-g', ...(flags.includes('-O0') ? [] : ['-O']), '-o', output, source('panics.rs')]),
  go: go('exe'),
  'go-pie': go('pie'),
};

export function buildProgram(name: string, folder: string, toolchain: Toolchain): void {
  mkdirSync(folder, { recursive: true });
  BUILDS[name](folder, join(folder, name), toolchain);
}

const points = (names, suffix = '', owner = 'process') =>
  names.map((name) => `${owner}.function("${name}")${suffix}`).join(', ');

/** Prints each function's calls and returns, and any return that does not fit its entry. */
const tally = (names, owner?) => `
  global calls, returns
  probe ${points(names, '.call', owner)} { calls[ppfunc()]++ }
  probe ${points(names, '.return', owner)} {
    returns[ppfunc()]++
    if ($return != @entry($n) + 1) printf("%s(%d) gave %d\\n", ppfunc(), @entry($n), $return)
  }
  probe end { foreach (name+ in calls) printf("%s %d %d\\n", name, calls[name], returns[name]) }`;

const lines = (text) => `${text.replaceAll(', ', '\n')}\n`;

export const C_CASES = [
  {
    name: 'tail calls, cold parts and jump tables',
    command: 'exits jumps',
    script: tally(['twice', 'direct', 'plain', 'by_*', 'to_library', 'either', 'with_*']),
    output: lines(
      'by_other_pointer 8 8, by_pointer 8 8, direct 8 8, either 8 8, plain 16 16, to_library 8 8, twice 8 8, ' +
        'with_cold_part 8 8, with_labels 8 8, with_switch 8 8',
    ),
  },
  {
    name: 'a tail call of a function that is not probed',
    command: 'exits jumps',
    script: tally(['twice']),
    output: lines('twice 8 8'),
  },
  {
    name: "a function that is called through a pointer, and jumps to another file's",
    command: 'exits jumps',
    script: tally(['only_by_pointer']),
    output: lines('only_by_pointer 8 8'),
  },
  {
    name: 'a jump to code with no probes, which jumps back',
    command: 'exits jumps',
    script: `global sum probe ${points(['back_again'], '.return')} { sum += $return } probe end { println(sum) }`,
    output: lines('72'),
  },
  {
    name: 'the order of returns, within a probe and between probes',
    command: 'exits jumps',
    script: `
      probe ${points(['twice'], '.return')} { if ($return == 1) println("twice") }
      probe ${points(['[dp][il][ra][ei][cn]*'], '.return')} { if (@entry($n) == 0) { seen++; printdln(" ", ppfunc(), seen) } }`,
    output: lines('plain 1, direct 1, twice, plain 1'),
  },
  {
    name: "a library's function that ends in a jump",
    command: 'exits jumps',
    script: tally(['library_*'], 'process.library("libnext.so")'),
    output: lines('library_next 16 16, library_tail 8 8'),
  },
  {
    name: 'a depth of 10,000, by calls and by jumps',
    command: 'exits deep',
    script: `${tally(['deep'])}
      global next_n
      probe ${points(['p[io]ng'], '.return')} { if (@entry($n) != next_n++ / 2) println("out of order") }
      probe end { println(next_n) }`,
    output: lines('deep 10001 10001, 10001'),
  },
  {
    name: 'a frame that longjmp leaves',
    command: 'exits longjmp',
    script: tally(['jumper', 'jumper_by_pointer']),
    output: lines('jumper 2 1, jumper_by_pointer 3 2'),
  },
  {
    name: 'a frame that an exception leaves after a jump',
    command: 'throws >/dev/null',
    script: `global n probe process("./throws").function("leaves_by_jump").return { n++ } probe end { println(n) }`,
    output: lines('1'),
  },
  {
    name: 'coroutines, and a signal on a stack of its own',
    command: 'exits stacks',
    script: tally(['suspended', 'resumer', 'signalled', 'plain']),
    output: lines('plain 1 1, resumer 2 2, signalled 1 1, suspended 1 1'),
  },
  { name: 'both sides of a fork', command: 'exits fork', script: tally(['split']), output: lines('split 101 202') },
  {
    name: 'processes that end with more calls under way than a run has room for',
    command: 'exits exits',
    script: tally(['never_back']),
    output: lines('never_back 48000 0'),
  },
  {
    name: 'threads',
    command: 'exits threads',
    script: tally(['twice', 'plain']),
    output: lines('plain 800 800, twice 800 800'),
  },
  {
    name: 'the return address',
    command: 'exits address',
    script: `probe ${points(['caller'], '.return')} { same = $return == uaddr() && $return == ustack(0); printdln(" ", same, usymname(uaddr())) }`,
    output: lines('1, 1 main'),
  },
  {
    name: 'a callback that ends by jumping to the C library',
    command: 'entries',
    script: `probe ${points(['compare'], '.return')} { println($return > 0, @entry(user_string($a))) }`,
    output: lines('1b'),
  },
  {
    name: 'functions that start with a loop, or with what cannot be probed',
    command: 'entries',
    script: `global calls, returns
      probe ${points(['drain*', 'retain', 'recurse', 'unsized', 'spin', 'after_data'], '.call')} { calls[ppfunc()]++ }
      probe ${points(['drain*', 'retain', 'recurse', 'unsized', 'spin', 'after_data'], '.return')} { returns[ppfunc()]++ }
      probe end { foreach (name+ in calls) printf("%s %d %d\\n", name, calls[name], returns[name]) }`,
    output: lines('after_data 3 3, drain 3 3, drain_struct 3 3, recurse 3 3, retain 3 3, spin 3 3, unsized 3 3'),
  },
];

export const GO_RESULTS = {
  script: `probe process.function("main.several").return {
    printdln(" ", user_string_n($text->str, $text->len), $count, $err->tab != 0, @entry($n), @defined($ratio))
  }`,
  output: 'ab -2 1 2 0',
};

/** Probes every function. Prints the calls and returns of the program's own, and how many returns did not fit. */
export const everyFunction = (own: string): string => `
  global calls, returns, own_calls, own_returns, wrong
  probe process.function("*").call { calls++ }
  probe process.function("*").return { returns++; wrong += ppfunc() == "main.quits" }
  probe process.function("${own}").call { own_calls++ }
  probe process.function("${own}").return { own_returns++; wrong += $return != @entry($n) + 1 }
  probe end { printf("%d %d %d %d %d\\n", calls, returns, own_calls, own_returns, wrong) }`;

export const UNWINDING = [
  { program: 'throws', own: 'own_*', needs: 'g++' },
  { program: 'panics', own: 'own_*', needs: 'rustc' },
  { program: 'go', own: 'main.own_*[a-z]', needs: 'go' },
  { program: 'go-pie', own: 'main.own_*[a-z]', needs: 'go' },
];
