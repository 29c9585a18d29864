// Process probes beyond the recorded cases: other builds of the programs, running processes, refusals.
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect } from 'vitest';
import { expectRefusal, printed, type Sandbox, testWith } from '../../support/index.ts';
import { builtPrograms } from './built.ts';
import { CASES } from './catalogue.js';

const test = testWith('uprobes', 'gcc');
const programs = builtPrograms();

const install = (box: Sandbox, flags: string, folder = '.') =>
  cpSync(programs(flags), box.path(folder), { recursive: true });
const onShapes = (box: Sandbox, script: string, ...options: string[]) =>
  box.tapline(...options, '-e', script, '-c', './shapes');

/** Between them, these cases use registers, frames, location lists, lines, types and globals. */
async function expectCasesToHold(box: Sandbox, ...options: string[]) {
  for (const { name, script, recording } of CASES) {
    if (!['globals', 'members', 'optimised-locals', 'parameters-on-the-stack'].includes(name)) continue;
    expect(await box.tapline(...options, script, '-c', './shapes'), name).toEqual(
      printed(readFileSync(recording, 'utf8')),
    );
  }
}

async function splitDebugFile(box: Sandbox, program: string, debugFile: string) {
  mkdirSync(dirname(box.path(debugFile)), { recursive: true });
  await box.must(['objcopy', '--only-keep-debug', '--compress-debug-sections=zlib', program, debugFile]);
  await box.must(['strip', program]);
}

describe('debug information', () => {
  test.for([
    '-O2 -g -no-pie',
    '-O2 -g -flto',
    '-O2 -g -gz=zlib',
    '-O2 -g -gz=zlib-gnu',
    '-O0 -g -fno-asynchronous-unwind-tables -fomit-frame-pointer',
  ])('of a program built with %s', async (flags, { box }) => {
    install(box, flags);
    await expectCasesToHold(box);
  });

  test('in the file that a debug link names, unless that is of another build', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    await splitDebugFile(box, 'shapes', '.debug/shapes.debug');
    await box.must(['objcopy', '--add-gnu-debuglink=.debug/shapes.debug', 'shapes']);
    await expectCasesToHold(box);
    cpSync(`${programs('-O0 -gdwarf-5')}/shapes`, box.path('.debug/shapes.debug'));
    expectRefusal(await onShapes(box, 'probe process.function("add@shapes.c") {}'), /needs debug information/);
  });

  test('under a sysroot, by build ID, for a program found through --sysenv and an absolute link', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const [, folder, rest] = /Build ID: (..)(\w+)/.exec(await box.must(['readelf', '-n', 'shapes']));
    await splitDebugFile(box, 'shapes', `root/usr/lib/debug/.build-id/${folder}/${rest}.debug`);
    cpSync(box.path('shapes'), box.path(`root${box.path('shapes')}`));
    symlinkSync(box.path('shapes'), box.path('root/usr/figures'));
    const script = 'probe process("figures").function("add") { println($right) }';
    expect(await onShapes(box, script, '--sysroot=root', '--sysenv=PATH=/bin:/usr')).toEqual(printed('3\n40\n'));
    expectRefusal(await onShapes(box, script, '--sysroot=root'), /cannot find the program 'figures'/);
  });

  testWith(
    'uprobes',
    'gcc',
    'dwz',
  )('that dwz has shared between files', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    cpSync(`${programs('-O0 -gdwarf-5')}/shapes`, box.path('twin'));
    await box.must(['dwz', '-m', 'common.debug', 'shapes', 'twin']);
    await expectCasesToHold(box);
    rmSync(box.path('common.debug'));
    expect(await onShapes(box, 'probe process.function("main") { println(ppfunc()) }')).toEqual(printed('main\n'));
    expectRefusal(await onShapes(box, 'probe process.function("add") { println($left) }'), /gnu_debugaltlink/);
  });

  test('is not needed for symbols and registers', async ({ box }) => {
    install(box, '-O2');
    const script = 'probe process.function("add").return { println(@entry(int_arg(1)), " ", returnval()) }';
    expect(await onShapes(box, script)).toEqual(printed('2 5\n-7 33\n'));
    expectRefusal(await onShapes(box, 'probe process.function("add") { println($left) }'), /has none/, /-g.*ulong_arg/);
  });

  testWith('uprobes', 'g++')('of C++: namespaces, methods, base classes and references', async ({ box }) => {
    box.write(
      'shapes.cc',
      `namespace zoo { struct Base { int legs = 4; }; struct Cat : Base { long age = 7; long older(const long &by); };
       long Cat::older(const long &by) { return age + by; } int fed = 3; }
       long older(long by) { return by; }
       int main() { zoo::Cat cat; return cat.older(2) + older(1) != 10; }`,
    );
    await box.must(['g++', '-g', '-o', 'shapes', 'shapes.cc']);
    const script =
      'probe process.function("zoo::Cat::older") { println($this->legs, $this->age, $by[0], @var("zoo::fed")) }';
    expect(await onShapes(box, script)).toEqual(printed('4723\n'));
  });
});

describe('variables', () => {
  test('of optimised code are those of the statement, even where its instructions were moved', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const script =
      'probe process.statement("sum_squares@shapes.c:59,60") { if ($count == 3) print($index, ":", $square, " ") }';
    expect(await onShapes(box, script)).toEqual(printed('1:1 1:1 2:4 2:4 3:9 3:9 '));
  });

  test('include signed enums, two-dimensional arrays, and structs that another unit defines', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const script = `probe process.function("reveal") { println($square->colour, " ", $square->grid[1][2], " ", $secret$) }`;
    expect(await onShapes(box, script)).toEqual(printed('-1 -6 {.seed=6, .square=36}\n'));
  });

  test("of a program can be named from its return probes, its libraries' probes and the kernel's", async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const script = `
      probe process.function("reveal").return { println($total) }
      probe process.library("libscale*").function("scale") { println(@var("calls@secret.c", "./shapes")) }
      probe syscall.exit_group { if (pid() == target()) println(@cast(&@var("square", "./shapes"), "shape", "./shapes")->word) }`;
    expect(await onShapes(box, script)).toEqual(printed(`236\n51\n${0x01020304}\n`));
  });

  test.for(['-O0', '-O2'])('of marks built with %s are in registers, in memory or constant', async (flags, { box }) => {
    install(box, flags);
    const script = `
      probe process.mark("sale") { printdln(" ", user_string($arg1), $arg2, $arg3, $arg4) }
      probe process.mark("stock") { printdln(" ", $arg1, $arg2, $arg3, $arg4) }`;
    expect(await box.tapline('-e', script, '-c', './marks')).toEqual(
      printed('tea -250 -3 1\n-20 30 1234567890123 -77\njam 400 7 3\n40 30 1234567890123 -77\n'),
    );
  });

  test("are there at a function's address, whichever form names it", async ({ box }) => {
    install(box, '-O0 -gdwarf-5');
    const [, address] = /^(\w+) T sum_squares$/m.exec(await box.must(['nm', 'shapes']));
    const points = [
      'function("sum_squares")',
      `function(0x${address}).call`,
      `function(0x${address}).exported`,
      `statement(0x${address}).nearest`,
    ];
    const script = `probe ${points.map((point) => `process.${point}`).join(', ')} { println($$parms) }`;
    expect(await onShapes(box, script)).toEqual(printed('count=0x3\n'.repeat(4) + 'count=0x1\n'.repeat(4)));
  });

  test('are there at a label, at the nearest line, and in the function that spans a line', async ({ box }) => {
    install(box, '-O0 -gdwarf-5');
    const script = `
      probe process.function("*@shapes.c:60") { println(ppfunc(), " ", $count) }
      probe process.statement("sum_squares@shapes.c:61").nearest { println($sum) }
      probe process.function("checked").label("neg*") { println($$name, " ", $value) }`;
    expect(await onShapes(box, script)).toEqual(printed('sum_squares 3\n14\nsum_squares 1\n1\nnegative -2\n'));
  });

  test('of a system call are its number, its arguments and its result', async ({ box }) => {
    install(box, '-O2');
    const script = `@define dup3 %( %( arch == "x86_64" %? 292 %: 24 %) %)
      probe process("./family").syscall { if ($syscall == @dup3) print($arg1, ",", $arg2) }
      probe process("./family").syscall.return { if ($syscall == @dup3) println("=", $return) }`;
    const expected = [901, 902, 903, 904].map((descriptor) => `${descriptor},800=-9\n`).join('');
    expect(await box.tapline('-e', script, '-c', './family')).toEqual(printed(expected));
  });

  test('are listed with their types', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const { stdout } = await box.tapline('-L', 'process("./shapes").function("describe").call');
    expect(stdout).toMatch(
      /function\("describe@.*\/shapes\.c:44"\)\.call \$shape:struct shape const\* \$opaque:void\*\n$/,
    );
  });
});

describe('which processes', () => {
  const WAITER = `#include <stdio.h>
    __attribute__((noipa)) void got(int key) { printf("got %c\\n", key); fflush(stdout); }
    int main(void) { for (int key; (key = getchar()) != EOF;) got(key); }`;

  test.for(['process(PID)', '-x'])('%s leaves out another process of the same program', async (way, { box }) => {
    box.write('waiter.c', WAITER);
    await box.must(['gcc', '-g', '-o', 'waiter', 'waiter.c']);
    await box.must(['mkfifo', 'chosen', 'other']);
    const [chosen, other] = ['chosen', 'other'].map((pipe) => box.start(['sh', '-c', `exec ./waiter <>${pipe}`]));
    const send = async (waiter, pipe: string, key: string) => {
      await box.must(['sh', '-c', `printf ${key} >${pipe}`]);
      await waiter.waitFor(`got ${key}`);
    };
    await send(chosen, 'chosen', 'a');
    const [point, options] = way === '-x' ? ['process', ['-x', String(chosen.pid)]] : [`process(${chosen.pid})`, []];
    const script = `probe begin { println("ready") } probe ${point}.function("got") { printf("%c\\n", $key); exit() }`;
    const tracer = box.start(['tapline', ...options, '-e', script]);
    await tracer.waitFor('ready');
    await send(other, 'other', 'b');
    await send(chosen, 'chosen', 'c');
    expect(await tracer.finished).toEqual(printed('ready\nc\n'));
  });

  test('a path tells a program from another of its name', async ({ box }) => {
    for (const folder of ['one', 'two']) install(box, '-O2 -gdwarf-5', folder);
    const script = `
      probe process("one/shapes").begin { println("begin") }
      probe process("one/shapes").library("two/libscale.so").function("scale") { println("scale") }`;
    const command = "sh -c 'export LD_LIBRARY_PATH=two; two/shapes; echo between; one/shapes; two/shapes'";
    const { stdout } = await box.tapline('-e', script, '-c', command);
    expect(stdout.split('\n').sort()).toEqual(['', 'begin', 'between', 'scale']);
  });

  test('each beginning has its end', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    const script = 'probe process.begin { print("+", execname()) } probe process.end { print("-", execname()) }';
    expect(await onShapes(box, script)).toEqual(printed('+shapes-shapes'));
  });

  test('a return probe on every function leaves the program working', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    expect(
      await onShapes(box, 'probe process.function("*").return { if (ppfunc() == "main") println("done") }'),
    ).toEqual(printed('done\n'));
  });

  test('a module is refused once its program has been rebuilt', async ({ box }) => {
    install(box, '-O2 -gdwarf-5');
    await box.must([
      'tapline',
      '-p4',
      '-m',
      'add',
      '-e',
      'probe process("./shapes").function("add") { println($left) }',
    ]);
    install(box, '-O0 -gdwarf-5', 'new');
    renameSync(box.path('new/shapes'), box.path('shapes'));
    expectRefusal(await box.taplineRun('add.tapl', '-c', './shapes'), /another build of .*shapes/);
  });
});

test.for([
  ['process.function("ad") {}', /no function 'ad'/, /add/],
  ['process.function("add@secret.c") {}', /no function 'add@secret.c'/, /it is at .*shapes.c:32/],
  ['process.function("twice").return {}', /always inlined/, /no suffix/],
  ['process.function("add").inline {}', /never inlined/, /leave out/],
  ['process.statement("sum_squares@shapes.c:61") {}', /no statement starts/, /60, 62.*\.nearest/],
  ['process.statement("add@shapes.c:x") {}', /does not end in lines/, /FILE:12/],
  ['process.statement(0x1) {}', /no statement or function .* starts at 0x1/, /objdump/],
  ['process.function("many") { println($half) }', /floating-point register/, /./],
  ['process.function("add") { println(@var("calls@other.c")) }', /'other.c' has no variable/, /secret\.c/],
  ['process.mark("sale") {}', /has no marks/, /library/],
  ['process.library("libscal.so").function("scale") {}', /no library/, /libscale\.so/],
  [
    'process.library("libscale.so").function("scale").return { println($scale_uses) }',
    /only from a probe inside/,
    /@entry/,
  ],
  ['process(4194304).function("main") {}', /no process 4194304/, /running/],
])('%s is refused', async ([probe, cause, remedy], { box }) => {
  install(box, '-O2 -gdwarf-5');
  expectRefusal(await onShapes(box, `probe ${probe}`), cause, remedy);
});
