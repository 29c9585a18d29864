// Names follow what happens to a process, and outlive it.
import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../support/index.ts';
import { build, lines, makeGate, NAME_AT_ONCE, onAsk, openGate, records, RECORDS_AT_END } from './support.ts';

const test = testWith('ebpf', 'gcc');

const asking = (name: string) => `int ${name}(void) { return 0; } int main(void) { ask(${name}); return 0; }`;

test('one address has its own name in each program, child and library that held it', async ({ box }) => {
  const execs = (name: string) =>
    `int ${name}(void) { return 0; }
     int main(int count, char **words) {
       ask(${name});
       if (!fork()) _exit(!ask(${name}));
       wait(0);
       if (count > 1) execv(words[1], words + 1);
     }`;
  await build(box, 'first', execs('in_first'), '-no-pie');
  await build(box, 'later', execs('in_later'), '-no-pie');
  await build(box, 'one.so', 'int in_one(void) { return 1; }', '-shared');
  await build(box, 'two.so', 'int in_two(void) { return 2; }', '-shared');
  const loads = `void use(char *file, char *name) { void *it = dlopen(file, RTLD_NOW); ask(dlsym(it, name)); dlclose(it); }
    int main(void) { use("./one.so", "in_one"); use("./two.so", "in_two"); use("./one.so", "in_one"); }`;
  await build(box, 'loads', loads);

  const script = `${RECORDS_AT_END} ${onAsk('warn(sprintf("%d %x", count, address))')}`;
  const { stdout, stderr } = await box.tapline('-e', script, '-c', './first ./later ./loads');
  const names = ['in_first', 'in_first', 'in_later', 'in_later', 'in_one', 'in_two', 'in_one'];
  expect(records(stdout).map(({ name }) => name)).toEqual(names);
  expect(new Set(lines(stderr).map((line) => line.split(' ').at(-1))).size).toBe(2);
});

test('a stack that is printed in end has names, though only a child had its addresses', async ({ box }) => {
  await build(box, 'short', asking('brief'));
  const script = `global kept ${onAsk('kept = sprintf("%p", address)')} probe end { print_usyms(kept) }`;
  const stdout = await box.must(['tapline', '-e', script, '-c', './short; true']);
  expect(stdout).toMatch(new RegExp(`^ 0x\\w+ : brief\\+0x0/0x\\w+ \\[${box.path('short')}\\]\n$`));
});

test('a file that is deleted or replaced keeps its names', async ({ box }) => {
  // It waits until the runtime has printed something, and so has seen its mappings.
  const waits = `int doomed(void) { return 0; } int main(void) { ask(doomed); wait_at_gate(); }`;
  await makeGate(box);
  await build(box, 'program', waits, '-no-pie');
  await build(box, 'next', asking('successor'), '-no-pie');
  const script = `${RECORDS_AT_END} ${onAsk('if (count == 1) warn(usymname(address))')}`;
  const run = box.start(['tapline', '-e', script, '-c', './program; mv next program; ./program']);
  await run.waitFor('doomed');
  await openGate(box);
  const file = box.path('program');
  expect(records((await run.finished).stdout)).toMatchObject([
    { name: 'doomed', file },
    { name: 'successor', file },
  ]);
});

test('-x finds what a running process has mapped, deleted or not, and the vDSO', async ({ box }) => {
  const source = `int running(void) { return 0; }
    int main(void) {
      void *vdso = dlopen("linux-vdso.so.1", RTLD_NOW | RTLD_NOLOAD);
      puts("ready"); fflush(stdout); wait_at_gate();
      ask(running);
      ask(dlsym(vdso, "__vdso_clock_getres") ?: dlsym(vdso, "__kernel_clock_getres"));
    }`;
  await makeGate(box);
  const program = box.start([await build(box, 'program', source)]);
  await program.waitFor('ready');
  rmSync(box.path('program'));
  const script = `${RECORDS_AT_END} ${onAsk('if (address && count == 2) exit()')} probe timer.ms(10) { warn("live") }`;
  const run = box.start(['tapline', '-e', script, '-x', String(program.pid)]);
  await run.waitFor('live');
  await openGate(box);
  expect(records((await run.finished).stdout)).toMatchObject([
    { name: 'running', file: box.path('program') },
    { name: expect.stringMatching(/clock_getres$/), file: '[vdso]' },
  ]);
});

testWith(
  'ebpf',
  'gcc',
  'namespaces',
)('a container has its own files and its own pids', async ({ box }) => {
  const source = `#include <sys/mman.h>
    int contained(void) { return 0; }
    int main(void) {
      char *code = mmap(0, 4096, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), path[40];
      sprintf(path, "/tmp/perf-%d.map", getpid());
      FILE *map = fopen(path, "w");
      fprintf(map, "%lx 10 made at run time\\n", (long)code);
      fclose(map);
      ask(contained); ask(code + 1);
      wait_at_gate();
    }`;
  await makeGate(box);
  await build(box, 'inside', source);
  box.write('enter', 'mount -t tmpfs none /tmp && cp inside /tmp/only-here && exec /tmp/only-here');
  const script = `${RECORDS_AT_END} ${NAME_AT_ONCE.replace('println', 'warn')}`;
  const run = box.start(['tapline', '-e', script, '-c', 'unshare -mpf sh enter']);
  await run.waitFor(/contained\n.*\n/);
  await openGate(box);
  expect(records((await run.finished).stdout)).toMatchObject([
    { name: 'contained', file: '/tmp/only-here' },
    { name: 'made at run time', size: 16 },
  ]);
});

test('names that a kernel handler keeps add up by function', async ({ box }) => {
  const source = `int alpha(int n) { return n * n + 1; } int beta(int n) { return n * n + 2; }
    int main(void) { for (int n = 0; n < 3000; n++) ask((char *)(n % 3 ? alpha : beta) + n % 8); }`;
  await build(box, 'program', source);
  // The kernel only adds to the first two arrays, and reads the third.
  const script = `global counts, sizes, shared, last
    ${onAsk(`name = usymname(address); counts[name]++; sizes["<" . name . ">"] <<< 2; last = name
      if (++shared[name, 1] < 0) println("never")`)}
    probe end {
      foreach (name in counts-) println(name, " ", counts[name], " ", @sum(sizes["<" . name . ">"]), " ", shared[name, 1])
      delete shared["alpha", 1]
      foreach ([name, one] in shared) println(name, " ", last)
    }`;
  expect(lines(await box.must(['tapline', '-e', script, '-c', './program']))).toEqual([
    'alpha 2000 4000 2000',
    'beta 1000 2000 1000',
    'beta alpha',
  ]);
});

testWith('ebpf')('code that Node.js compiles is named from its perf map', async ({ box }) => {
  const program = box.write(
    'hot.js',
    `function hottest() { let sum = 0; for (let n = 0; n < 1e6; n++) sum ^= n * 31; return sum; }
     for (;;) hottest();`,
  );
  const script = `global counts
    probe timer.profile { if (pid() == target() && user_mode()) counts[usymname(uaddr())]++ }
    probe timer.ms(100) { foreach (name in counts) if (isinstr(name, "hottest")) { println(target(), " ", name); exit(); next } }`;
  const stdout = await box.must(['tapline', '-e', script, '-c', `${process.execPath} --perf-basic-prof ${program}`]);
  rmSync(`/tmp/perf-${parseInt(stdout)}.map`);
  expect(stdout).toMatch(/hottest .*hot\.js:1:/);
});
