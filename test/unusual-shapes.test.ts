// Scripts of shapes that the property test does not generate, and that the compiler's short cuts must get right.
import { expect } from 'vitest';
import { printed, test, testWith } from './support/index.ts';

test('an assignment that only a catch reads is kept, with its error', async ({ box }) => {
  const script = `global zero = 0
    probe oneshot { try { stage = "dividing"; stage = sprint(1 / zero) } catch (why) { println(stage, ": ", why) } }`;
  expect(await box.tapline('-e', script)).toEqual(printed('dividing: division by 0\n'));
});

testWith('ebpf')('a string that is doubled through 40 locals is built and printed', async ({ box }) => {
  const doublings = Array.from({ length: 40 }, (_, step) => `s${step + 1} = s${step} . s${step}`);
  const script = `probe oneshot { s0 = sprint(task_current() != 0); ${doublings.join('; ')}; println(s40) }`;
  expect(await box.tapline('-DMAXSTRINGLEN=64', '-e', script)).toEqual(printed(`${'1'.repeat(63)}\n`));
});

testWith('ebpf')('a filter does not move ahead of switch_file()', async ({ box }) => {
  const script = `probe begin(1) { println("a") }
    probe begin(2) { switch_file(); if (pid() < 0) println(task_current()) }
    probe begin(3) { println("b"); exit() }`;
  await box.must(['tapline', '-o', 'out', '-e', script]);
  expect([box.read('out'), box.read('out.1')]).toEqual(['a\n', 'b\n']);
});

test.for([
  'function f(n) { if (n) { try { f(n - 1) } catch { println("caught") } } else abort() }',
  'function g(n) { try { f(n) } catch { println("caught") } } function f(n) { if (n) g(n - 1) else abort() }',
])('no try catches an abort() that is reached by recursion: %s', async (functions, { box }) => {
  const script = `${functions} probe begin { println("before"); f(2); println("after") }`;
  expect(await box.tapline('-e', script)).toEqual(printed('before\n'));
});

testWith('ebpf')('system call aliases of one probe may give a variable different types', async ({ box }) => {
  const script = `probe number = syscall.chdir { value = 1 }
    probe text = syscall.umask { value = "two" }
    probe other = syscall.exit_group { value = 3 }
    probe number, text, other { if (pid() == target()) println(value) }`;
  const { stdout, stderr } = await box.tapline('-e', script, '-c', "/bin/sh -c 'cd /; umask 22'");
  expect(stderr).toBe('');
  expect(stdout).toMatch(/^1\n(two\n)+3\n$/);
});

testWith('ebpf')('a wide string is read from the kernel or the process, by its address', async ({ box }) => {
  const script = `probe oneshot {
    name = &@cast(task_current(), "task_struct")->comm
    println(kernel_or_user_string_quoted_utf16(name) == string_quoted(kernel_string_utf16(name)))
    println(kernel_or_user_string_quoted_utf32(8))
  }`;
  expect(await box.tapline('-e', script)).toEqual(printed('1\n0x8\n'));
});

test.for([
  ['foreach (seen in entries) {}', '5'],
  ['foreach (seen = key in entries) {}', '6'],
  ['try { return 1 / zero } catch (seen) {}', 'division by 0'],
])('a call is kept that only assigns a global in: %s', async ([body, value], { box }) => {
  const script = `global seen, entries function f(zero:long) { ${body} }
    probe oneshot { entries[5] = 6; f(0); if (entries[5]) println(seen) }`;
  expect(await box.tapline('-e', script)).toEqual(printed(`${value}\n`));
});

test('a pattern that is longer than any string does not match its own start', async ({ box }) => {
  const script = 'probe oneshot { println("abc" =~ "abcdef", "abc" =~ "^abcdef$", "abc" =~ "^abc$") }';
  expect(await box.tapline('-DMAXSTRINGLEN=4', '-e', script)).toEqual(printed('001\n'));
});

testWith('ebpf')('a constant of 2^63 or more is a negative long in both engines', async ({ box }) => {
  const print = 'println(@const("PERF_CONTEXT_KERNEL"), " ", @const("PERF_CONTEXT_KERNEL") < 0)';
  const script = `probe begin(1) { ${print} } probe begin(2) { if (task_current()) ${print}; exit() }`;
  expect(await box.tapline('-e', script)).toEqual(printed('-128 1\n-128 1\n'));
});

testWith('ebpf')("a string has room for a constant width's low 32 bits", async ({ box }) => {
  const script = 'probe oneshot { println(strlen(sprintf("%*d", 100 - (1 << 32), task_current() != 0))) }';
  expect(await box.tapline('-e', script)).toEqual(printed('100\n'));
});

testWith('uprobes', 'gcc').for(['-v', '-u'])(
  "the library's own calls outlive the least MAXSTRINGLEN: %s",
  async (flag, { box }) => {
    await box.must(['gcc', '-g', '-xc', '-', '-o', 'program'], {
      input: 'int f(int n) { return n; } int main() { return f(7) - 7; }',
    });
    const script = `probe begin { println(target() > 0, gettimeofday_s() > 1500000000) }
    probe process.function("f").return { println(pid() == target(), gettimeofday_s() > 1500000000, @entry($n)) }`;
    expect(await box.tapline(flag, '-DMAXSTRINGLEN=2', '-e', script, '-c', './program')).toMatchObject({
      status: 0,
      stdout: '11\n117\n',
    });
  },
);
