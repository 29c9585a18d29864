// Pass 2 on scripts that need no kernel. What they do when they run is the conformance suite's concern.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bareTarget, build, listed, messages } from './compiling.ts';

const library = (text, name = 'lib.stp') => ({ libraries: [{ name, text }] });

describe('errors', () => {
  test.for([
    [
      'global g function f() { g = 1 } probe begin { f(); g = "a"; print(g) }',
      /^error 1:56 type mismatch: 'g' is a long, but this is a string \| 1:29 the type long was inferred here/,
    ],
    ['probe begin { print(strlen(1)) }', /argument 1 of 'strlen' is a string, but this is a long/],
    ['probe begin { pritnf("a") }', /unknown function 'pritnf' \| did you mean 'printf'\?/],
    ['probe begin { set_kernel_int(0, 1) }', /unknown function 'set_kernel_int' \| a script only reads/],
    ['probe begin { printk(1, "a") }', /unknown function 'printk' \| .*use log\(\) or warn\(\)/],
    ['probe begn { exit() }', /unknown probe point 'begn' \| did you mean 'begin'\?/],
    ['probe timer.ms("1") { exit() }', /write it as timer.ms\(number\)/],
    ['global counts probe begin { count[1] = 1 }', /'count' is used as an array.*did you mean 'counts'/],
    ['probe begin { print(__strlen("a")) }', /unknown function '__strlen'/],
    [
      'function f() { if (pid()) return; return 1 } probe begin { print(f()) }',
      /'f' gives a long, so 'return' needs one/,
    ],
    ['probe begin { print(@entry(1)) }', /@entry can be used only in the handler of a '.return' probe/],
    ['probe begin { print(@kderef(8, 0)) }', /@kderef needs guru mode/],
    ['probe kernel.mark("sched_switch") { exit() }', /probe kernel.trace\("sched_switch"\)/],
    ['probe kernel.statement("f@a.c:1") { exit() }', /^error 1:7 where a statement is takes debug information/],
    ['probe module("m").statement("f@a.c:1") { exit() }', /^error 1:7 .* is not supported/],
    ['probe process.data(0x1000).write { exit() }', /is not supported \| only the kernel's data/],
    ['probe netfilter.pf("a").hook("b") { exit() }', /is not supported \| probe an alias such as netfilter.ipv4/],
    ['probe java("a").class("b").method("c") { exit() }', /the markers of the virtual machine/],
    ['probe nfsd.open { exit() }', /does not have this alias of SystemTap's: .*kernel.trace\("nfsd:\*"\)/],
    ['probe begin { module_size() }', /unknown function 'module_size' \| it measures the kernel module/],
    ['probe kernel.data(0x1000).write { exit() }', /0x1000 is not an address of the kernel's/],
    ['probe kernel.data(-7).length(4).rw { exit() }', /must start at a multiple of 4/],
    ['probe kernel.data(-8).length(3).rw { exit() }', /watches 1, 2, 4 or 8 bytes/],
    ['probe perf.sw.{cpu_clock,page_faults}.counter("a") {}', /two events have the counter 'a'/],
    ['probe kernel.trace("sched_switch") { exit() }', /^error 1:7 kernel 6.1.0-9-amd64 has no BTF/],
    [
      'global a function g() { delete a } function f() { g() } probe begin { a[1] = 1; foreach (k in a) f() }',
      /'a' is modified by 'f' during a 'foreach' over it \| 1:81 the loop starts here/,
    ],
  ])('%s', ([script, expected]) => {
    expect(messages(script)).toEqual([expect.stringMatching(expected)]);
  });

  test('are collected from every statement', () => {
    expect(messages('probe begin { a(); b() } probe end { c() }')).toHaveLength(3);
  });

  test('in the library are reported at the call', () => {
    expect(messages('probe begin {\n print(euid()) }')).toEqual([expect.stringMatching(/^error 2:8 .*has no BTF/)]);
  });

  test('bound aliases that multiply', () => {
    const doubling = Array.from({ length: 40 }, (_, n) => `probe a${n + 1} = a${n}, a${n} {}`).join('\n');
    expect(messages(`probe a0 = never {} ${doubling} probe a40 { exit() }`).join()).toMatch(/too many probe points/);
  });

  test('bound chains of calls', () => {
    const chain = Array.from({ length: 5000 }, (_, n) => `function f${n}() { print(1); f${n + 1}() }`).join('\n');
    expect(messages(`${chain} function f5000() {} probe begin { f0() }`).join()).toMatch(/deep/);
  });

  test('name a -D value that is out of range', () => {
    expect(messages('probe oneshot {}', { defines: { MAXSTRINGLEN: '0' } }).join()).toMatch(/from 2 to 16384, not '0'/);
  });
});

describe('warnings', () => {
  const script = 'probe begin { total = 1; unused = 2; print(totl + total) }';

  test('point at what is never read or assigned', () => {
    expect(messages(script)).toEqual([
      "warning 1:33 'unused' is assigned but never read",
      "warning 1:44 the local variable 'totl' is never assigned | did you mean 'total'?",
    ]);
  });

  test('can be hidden, or made to fail the build', () => {
    expect(build(script, { warnings: 'hide' })).toMatchObject({ outcome: 'module', diagnostics: [] });
    expect(build(script, { warnings: 'fail' }).outcome).toBe('failed');
  });
});

describe('names', () => {
  test('of a script never change what the library does', () => {
    const listing = listed('global name probe begin { name[1] = strtol("1", 10) }');
    expect(listing).toContain('global name:long [long]');
    expect(listed('global position = "a" probe begin { print(text_str(position)) }')).toContain('position:long');
  });

  test('that are private stay in their file', () => {
    const hidden = library('private function secret() { return 1 } function open() { return secret() }');
    expect(listed('probe begin { print(open()) }', {}, hidden)).toContain('function secret:long');
    expect(messages('probe begin { print(secret()) }', {}, hidden).join()).toMatch(/unknown function 'secret'/);
  });

  test("bring in their library file's probes", () => {
    const ready = library('global ready function is_ready() { return ready } probe begin(-1) { ready = 1 }');
    expect(listed('probe begin { print(is_ready()) }', {}, ready)).toContain('probe begin(-1)');
    expect(listed('probe begin { print(1) }', {}, ready)).not.toContain('begin(-1)');
  });

  test('of a broken library file are skipped, with a warning', () => {
    expect(messages('probe oneshot {}', {}, library('function ('))).toEqual([
      expect.stringMatching(/^warning 1:10 this library file is skipped/),
    ]);
  });
});

test("an alias's variable that nothing reads is dropped before it is resolved", () => {
  const alias = 'probe start = begin { missing = $nothing; derived = missing + 1; known = 1 }';
  expect(listed(`${alias} probe start { print(known) }`)).not.toContain('derived');
  expect(messages(`${alias} probe start { print(derived) }`).join()).toMatch(/there is no '\$nothing'/);
});

test('a branch that @defined rules out still shows types', () => {
  const script = 'global a probe begin { if (@defined($x)) a[$x] = $y$; foreach (k in a) println(k, a[k]) }';
  expect(listed(script)).toContain('global a:string [long]');
});

describe('a module with no kernel part', () => {
  const script = 'global n probe timer.ms(5) { n++ } probe end { println(ctime(n)) }';

  test('asks nothing of its target, and requires nothing', () => {
    const target = bareTarget();
    expect(build(script, {}, { target }).module.description).not.toHaveProperty('target');
    expect(target.asked).toEqual([]);
  });

  test('is the same in every build', () => {
    expect(build(script)).toEqual(build(script));
  });
});

test('what the target throws passes through', () => {
  const fetchFirst = new Error('ask the client');
  const read = () => {
    throw fetchFirst;
  };
  const script = 'probe kernel.trace("a") ? { print(@defined($a)) }';
  expect(() => build(script, {}, { target: { ...bareTarget(), read } })).toThrow(fetchFirst);
});

test('every form of probe point that SystemTap 5.1 lists is taken, or refused with what to use instead', () => {
  // The output of `stap --dump-probe-types`.
  const forms = readFileSync(join(import.meta.dirname, 'systemtap-probe-types.txt'), 'utf8')
    .trimEnd()
    .split('\n');
  const points = forms.map((form) => form.replaceAll('(number)', '(1)').replaceAll('(string)', '("a")'));
  expect(points).toHaveLength(260);
  expect(
    points
      .flatMap((point) => messages(`probe ${point} { exit() }`))
      .filter((message) => message.includes('unknown probe point')),
  ).toEqual([]);
});
