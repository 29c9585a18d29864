// Probe points and privilege, resolved against this host's real BTF. Nothing is loaded.
import { hostTarget } from '@tapline/module/host';
import { functionListFile, listFile, targetFile } from '@tapline/module/targets';
import { describe, expect } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { build, listed, messages } from './compiling.ts';

const test = testWith('btf');
const host = hostTarget();

/** This host, with some answers replaced. */
function hostWith(answers = {}, architecture = host.architecture) {
  const read = (query) => (query.kind in answers ? answers[query.kind] : host.read(query));
  return { target: { release: host.release, architecture, read } };
}

const list = (points, rest = hostWith(), kind = 'probes') =>
  listed(`probe ${points} {}`, { list: kind }, rest).trimEnd().split('\n');

describe('system calls', () => {
  test('share one program and one body under a wildcard', () => {
    const script = 'global seen probe syscall.* { seen[name]++ }';
    expect(build(script, {}, hostWith()).module.kernel.programs).toHaveLength(1);
    expect(listed(script, {}, hostWith())).not.toContain('switch');
  });

  test('are each found once by a wildcard', () => {
    const points = listed('probe syscall.*, syscall.*.return { print(1) }', {}, hostWith()).match(
      / syscall\.[\w.]+(?= \/\*|,| \{)/g,
    );
    expect(points.length).toBeGreaterThan(600);
    expect(new Set(points).size).toBe(points.length);
  });

  test("are those of the target's architecture", () => {
    expect(list('syscall.open*', hostWith({}, 'x86_64'))).toContain('syscall.open');
    expect(list('syscall.open*', hostWith({}, 'arm64'))).not.toContain('syscall.open');
    expect(messages('probe syscall.open { exit() }', {}, hostWith({}, 'arm64')).join()).toMatch(
      /^error 1:7 arm64 has no system call 'open'/,
    );
  });

  test('all elaborate, with every variable', () => {
    for (const architecture of ['x86_64', 'arm64']) {
      const lines = list('syscall.*', hostWith({}, architecture), 'variables');
      expect(lines.filter((line) => !/ name:string.* argstr:string/.test(line))).toEqual([]);
    }
  });
});

describe('kernel functions', () => {
  const config = (...options) => targetFile(Buffer.from(options.map((option) => `CONFIG_${option}=y\n`).join('')));
  const functions = listFile([
    'vfs_read',
    'vfs_write',
    'helper.isra.0',
    'helper.cold',
    'tail.part.0',
    'nfs_open [nfs]',
  ]);
  const both = { functions, config: config('KPROBES', 'DYNAMIC_FTRACE_WITH_DIRECT_CALLS'), sources: undefined };
  const hooks = (script, answers) =>
    build(script, {}, hostWith(answers)).module.kernel.programs.flatMap(({ attachments }) =>
      attachments.map(({ hook }) => hook),
    );

  test('use fentry where the kernel has it, unless the handler needs registers', () => {
    const plain = 'probe kernel.function("vfs_read") { print($count) }';
    expect(hooks(plain, both)).toMatchObject([{ kind: 'fentry' }]);
    expect(hooks(plain, { ...both, config: config('KPROBES') })).toMatchObject([{ kind: 'kprobe' }]);
    expect(hooks('probe kernel.function("vfs_read") { print(register("sp")) }', both)).toMatchObject([
      { kind: 'kprobe' },
    ]);
  });

  test('carry .maxactive to a kretprobe, within the limit of the kernel', () => {
    const returning = (count) => `probe kprobe.function("vfs_read").return.maxactive(${count}) { exit() }`;
    expect(hooks(returning(500), both)).toMatchObject([{ kind: 'kprobe', maxActive: 500 }]);
    expect(hooks(returning(100000), both)).toMatchObject([{ maxActive: 4096 }]);
    expect(messages(returning(0), {}, hostWith(both)).join()).toMatch(/'maxactive' must be 1 or more/);
  });

  test('warn of a very wide wildcard when it is built, and not when it is listed', () => {
    const many = (count) =>
      hostWith({ ...both, functions: listFile(Array.from({ length: count }, (_, n) => `f${n}`)) });
    const script = 'probe kernel.function("f*") { exit() }';
    expect(messages(script, {}, many(999))).toEqual([]);
    expect(messages(script, {}, many(1000))).toEqual([
      expect.stringMatching(/^warning 1:7 kernel.function\("f\*"\) matches 1000 functions.*one at a time \| narrow/),
    ]);
    expect(messages(script, { list: 'probes' }, many(1000))).toEqual([]);
  });

  test('warn of calls that enter past the start', () => {
    const split = hostWith({ ...both, functions: listFile(['vfs_read', 'vfs_read.part.0', 'vfs_readv.part.0']) });
    expect(messages('probe kernel.function("vfs_read") { exit() }', {}, split)).toEqual([
      expect.stringMatching(/^warning 1:7 .* inlined up to vfs_read.part.0 \| .*function\("vfs_read.part.0"\)/),
    ]);
    expect(messages('probe kernel.function("vfs_read.part.0") { exit() }', {}, split)).toEqual([]);
  });

  test('warn of those that a kernel with only fentry cannot probe', () => {
    const functions = listFile(['vfs_read', 'vfs_other.isra.0']);
    const rest = hostWith({ functions, config: config('DYNAMIC_FTRACE_WITH_DIRECT_CALLS') });
    expect(messages('probe kernel.function("vfs_*") { exit() }', {}, rest).join()).toMatch(
      /^warning 1:7 .* leaves out 1 function that fentry cannot take: vfs_other.isra.0/,
    );
  });

  test("are found under the compiler's names for them", () => {
    expect(hooks('probe kernel.function("helper") { exit() }', both)).toMatchObject([{ symbol: 'helper.isra.0' }]);
  });

  test('have no $variables once the compiler has reshaped them, whatever BTF says', () => {
    const reshaped = hostWith({ ...both, functions: listFile(['vfs_read.constprop.0']) });
    expect(messages('probe kernel.function("vfs_read") { print($count) }', {}, reshaped).join()).toMatch(
      /the compiler made vfs_read.constprop.0 of it.*ulong_arg/,
    );
  });

  test('that share a name take kprobes, and have $variables only if BTF vouches for all of them', () => {
    const script = 'probe kernel.function("vfs_read") { print($count) }';
    const shared = (pahole) => ({
      functions: functionListFile(['vfs_read', 'vfs_read']),
      config: targetFile(Buffer.concat([both.config.bytes, Buffer.from(`CONFIG_PAHOLE_VERSION=${pahole}\n`)])),
    });
    expect(hooks(script, shared(125))).toMatchObject([{ kind: 'kprobe', hasNamesakes: true }]);
    expect(messages(script, {}, hostWith(shared(124))).join()).toMatch(/several functions are named vfs_read/);
  });

  test('are picked by file where debug information says', () => {
    const sources = listFile(['vfs_read fs/read_write.c:450', 'vfs_write fs/read_write.c:564', 'helper mm/a.c:1']);
    const rest = hostWith({ ...both, sources });
    expect(list('kernel.function("*@read_write.c")', rest)).toHaveLength(2);
    expect(list('kernel.function("*@fs/*.c:570")', rest)).toEqual(['kernel.function("vfs_write@fs/read_write.c:564")']);
  });

  test.for([
    ['kernel.function("*@fs/*.c")', both, /takes debug information.*kernels add/],
    ['kernel.function("vfs_raed")', both, /did you mean 'vfs_read'/],
    ['kernel.function("put_in_line")', both, /may have been inlined.*probe its caller/],
    ['kernel.function("tail")', both, /its start was inlined; the rest is function\("tail.part.0"\)/],
    ['kernel.function("nfs_open")', both, /it is in module\("nfs"\)/],
    ['kernel.function("vfs_read")', { ...both, config: config() }, /neither kprobes nor fentry/],
  ])('explain why %s is not there', ([point, answers, expected]) => {
    expect(messages(`probe ${point} { exit() }`, {}, hostWith(answers)).join()).toMatch(expected);
  });
});

test.for([
  ['sched_swich', /did you mean 'sched_switch'/],
  ['sys_enter_read', /probe syscall\.NAME/],
  ['quux:quux_frobnicated', /load that module first/],
])('the tracepoint %s, which is not there, gets its likely cause', ([name, expected]) => {
  expect(messages(`probe kernel.trace("${name}") { exit() }`, {}, hostWith()).join()).toMatch(expected);
});

describe('target variables', () => {
  const inTracepoint = (code) => messages(`probe kernel.trace("sched_switch") { ${code} }`, {}, hostWith()).join();

  test('are listed with their types', () => {
    expect(list('kernel.trace("sched:sched_switch")', hostWith(), 'variables')).toEqual([
      expect.stringContaining('$prev:struct task_struct* $next:struct task_struct*'),
    ]);
  });

  test.for([
    ['print($nxet)', /did you mean '\$next'/],
    ['print($next->tgdi)', /'struct task_struct' has no member 'tgdi' \| did you mean 'tgid'/],
    ['print($next->se)', /'struct sched_entity' is not a value/],
    ['print(&$next->sched_reset_on_fork)', /a bit field has no address/],
    ['p = 1; print(p->pid)', /@cast/],
    ['print(@cast(0, "no_such_type")->a)', /there is no type 'no_such_type'/],
    ['$next->pid = 1', /cannot change the program/],
  ])('explain what is wrong with %s', ([code, expected]) => {
    expect(inTracepoint(code)).toMatch(expected);
  });

  test('need not exist behind @defined', () => {
    expect(inTracepoint('if (@defined($next->nothing) && $next->nothing) print($gone) else print(1)')).toBe('');
  });
});

describe('at stapusr', () => {
  const onProcess = 'probe process("/bin/bash").function("main")';
  const check = (script) => messages(script, { privilege: 'stapusr' }, hostWith());

  test.for([
    ['probe\nsyscall.read { exit() }', 'probe the kernel'],
    ['probe\ntimer.profile ? { exit() }', 'probe the kernel'],
    ['function run() {\nsystem("id") } probe begin { run() }', 'run commands'],
    [`${onProcess} { print(\nkernel_long(0)) }`, "read the kernel's memory"],
    [`${onProcess} { print(\n__deref_kernel(0, 8)) }`, "read the kernel's memory"],
    [`${onProcess} { print(\n@cast(0, "task_struct", "kernel")->pid) }`, "read the kernel's memory"],
    [`${onProcess} {\nprintf("%m", 0) }`, "read the kernel's memory"],
    ['probe begin { print(\nuser_string(0)) }', "read a process's memory"],
    ['probe timer.s(1) { print(\nexecname()) }', 'ask about the process'],
  ])('%s is refused', ([script, what]) => {
    expect(check(script)).toEqual([expect.stringContaining(`error 2:1 a script of privilege stapusr may not ${what}`)]);
  });

  test("a process probe runs only in the caller's own processes", () => {
    const script = `${onProcess} { println(user_string(pointer_arg(1)), ppid(), euid()) }`;
    expect(listed(script, { privilege: 'stapusr' }, hostWith())).toMatch(/if \(!__is_callers_task\(\)\) \{\s+return/);
  });
});

test("an option of 2^63 or more equals the same number in a script's text", () => {
  const target = hostWith({ config: listFile(['CONFIG_POISON=0xdead000000000000']) });
  const script = 'probe begin { print(%( CONFIG_POISON == 0xdead000000000000 %? @const("CONFIG_POISON") %: 0 %)) }';
  expect(listed(script, {}, target)).toContain(`${BigInt.asIntN(64, 0xdead000000000000n)})`);
});

test("a dash in a module's name is an underscore, except in a range", () => {
  const target = hostWith({ functions: functionListFile(['work [dm_mod]']), config: listFile(['CONFIG_KPROBES=y']) });
  expect(list('module("dm-[l-n]od").function("work")', target)).toEqual(['module("dm_mod").function("work")']);
});

test('an option that neither a configuration nor BTF gives is guessed with a warning', () => {
  const script = 'probe begin { print(%( CONFIG_QUUX == "y" %? 1 %: 0 %)) }';
  expect(messages(script, {}, hostWith({ config: listFile(['CONFIG_NET=y']) }))).toEqual([]);
  expect(messages(script, {}, hostWith({ config: undefined }))).toEqual([
    expect.stringMatching(/^warning .* cannot be read, so CONFIG_QUUX is taken to be unset \| .*mount \/boot/),
  ]);
  expect(messages('probe timer.jiffies(1) { exit() }').join()).toMatch(/CONFIG_HZ is taken to be 250/);
});
