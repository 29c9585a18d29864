// The client's options, on scripts that need no kernel.
import { chmodSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { expectRefusal, printed, REPOSITORY, test, testWith, WITHOUT_RIGHTS } from '../support/index.ts';

const HELLO = 'probe oneshot { println("hello") }';
const SETTABLE = 'global greeting = "unset" probe oneshot { println(greeting) }';
const UNUSED_VARIABLE = 'probe oneshot { unused = 1; println("ran") }';
const ESCAPE = '\x1b[';

describe('a script', () => {
  const script = 'probe oneshot { printdln(" ", $#, $1 + 1, @2) }';

  test('comes from a file, standard input or -e, with its arguments', async ({ box }) => {
    box.write('add.stp', script);
    expect(await box.tapline('add.stp', '41', 'a b')).toEqual(printed('2 42 a b\n'));
    expect(await box.run(['tapline', '-', '41', 'a b'], { input: script })).toEqual(printed('2 42 a b\n'));
    expect(await box.tapline('-e', script, '--', '-3', '-v')).toEqual(printed('2 -2 -v\n'));
  });

  test('gets every byte of -e and of an argument', async ({ box }) => {
    const command = `tapline -e "$(printf 'probe oneshot { println("\\351", @1, @2) }')" "$(printf '\\377')" é`;
    expect(await box.run(['sh', '-c', command], { encoding: 'latin1' })).toEqual(printed('\xe9\xff\xc3\xa9\n'));
  });

  test.for([
    ['env', '/usr/bin/env tapline', 'unset\n'],
    ['several options', `${join(REPOSITORY, 'node_modules/.bin/tapline')} -w -G greeting=hi`, 'hi\n'],
  ])('runs as a command through %s', async ([, interpreter, expected], { box }) => {
    expect(await box.run([box.write('greet', `#!${interpreter}\n${SETTABLE}\n`, 0o755)])).toEqual(printed(expected));
  });

  test.for(['\r\n', '\r'])('may end its lines with %j', async (ending, { box }) => {
    box.write('lines.stp', ['probe begin { println(1) } # one', 'probe oneshot { println(2) }'].join(ending));
    expect(await box.tapline('-T', '5', 'lines.stp')).toEqual(printed('1\n2\n'));
  });

  test('is joined by those of -E', async ({ box }) => {
    const extras = ['-E', 'probe start = begin {}', '-E', 'probe end { println(2) }'];
    expect(await box.tapline(...extras, '-e', 'probe start { println(1); exit() }')).toEqual(printed('1\n2\n'));
  });

  test('uses the most specific library under -I', async ({ box }) => {
    const define = (name, result) => `function ${name}() { return "${result}" }`;
    box.write('my lib/which.stp', define('which', 'general'));
    box.write(`my lib/${release().split('.', 2).join('.')}/which.stp`, define('which', 'this kernel'));
    box.write('my lib/2.6/which.stp', define('which', 'an old kernel'));
    box.write('my lib/nested/macros.stpm', '@define mark %( "!" %)');
    symlinkSync('..', box.path('my lib/nested/loop'));
    expect(await box.tapline('-I', 'my lib', '-e', 'probe oneshot { println(which(), @mark) }')).toEqual(
      printed('this kernel!\n'),
    );
  });

  test('with an error shows its place, and runs nothing', async ({ box }) => {
    box.write('typo.stp', 'probe oneshot {\n  println(exename())\n}\n');
    expectRefusal(await box.tapline('typo.stp'), /^typo\.stp:2:11: /, /println\(exename\(\)\)\n +\^\n.*execname/);
  });
});

describe('passes', () => {
  test('-p1 prints a script that parses to itself', async ({ box }) => {
    const parsed = await box.must(['tapline', '-p1', '-e', SETTABLE]);
    expect(await box.run(['tapline', '-p1', '-'], { input: parsed })).toEqual(printed(parsed));
    expect(await box.run(['tapline', '-'], { input: parsed })).toEqual(printed('unset\n'));
  });

  test('-p2 shows types', async ({ box }) => {
    expect(await box.must(['tapline', '-p2', '-e', SETTABLE])).toMatch(/greeting: ?string/);
  });

  testWith('btf')('-p3 shows instructions beside their source', async ({ box }) => {
    const script = 'global n\nprobe syscall.write { n += count }\nprobe end { println(n) }';
    expect(await box.must(['tapline', '-p3', '-e', script])).toMatch(/n \+= count[^]*\br\d\b/);
  });

  test('-p4 saves the module and does not run it; -m alone does both', async ({ box }) => {
    const unnamed = await box.must(['tapline', '-p4', '-e', HELLO]);
    expect(await box.taplineRun(unnamed.trim())).toEqual(printed('hello\n'));
    expect(await box.tapline('-m', 'hello.tapl', '-e', HELLO)).toEqual(printed('hello\n'));
    expect(readdirSync(box.folder).sort()).toEqual(['hello.tapl', unnamed.trim()].sort());
  });

  test('-v reports on each, and --vp on some', async ({ box }) => {
    const passes = async (...flags) =>
      (await box.tapline(...flags, '--disable-cache', '-e', HELLO)).stderr.match(/(?<=^Pass )\d/gm).join('');
    expect(await passes('-v')).toBe('123455');
    expect(await passes('--vp', '0101')).toBe('24');
  });

  test('-k keeps what each made', async ({ box }) => {
    const { stdout, stderr } = await box.run(['tapline', '-k', '-m', 'kept', '-e', HELLO], {
      env: { TMPDIR: box.root },
    });
    expect(stdout).toBe('hello\n');
    const nowhere = { env: { TMPDIR: box.path('nowhere') } };
    expectRefusal(await box.run(['tapline', '-k', '-e', HELLO], nowhere), /cannot write .*nowhere/, /TMPDIR/);
    const [, folder] = /^Keeping temporary directory "(.*)"$/m.exec(stderr);
    expect(readdirSync(folder).sort()).toEqual([
      'elaborated.txt',
      'kept.tapl',
      'parsed.stp',
      'script.stp',
      'translated.txt',
    ]);
  });
});

describe('a run', () => {
  test('takes -G, -D and -o', async ({ box }) => {
    expect(await box.tapline('-G', 'greeting=a b=c!', '-o', 'out', '-e', SETTABLE)).toEqual(printed(''));
    expect(box.read('out')).toBe('a b=c!\n');
    expect(
      await box.tapline('-DMAXSTRINGLEN=16', '-e', 'probe oneshot { println(strlen(sprintf("%99d", 1))) }'),
    ).toEqual(printed('15\n'));
  });

  test('ends after -T', async ({ box }) => {
    expect(await box.tapline('-T', '1', '-e', 'probe end { println("end") }')).toEqual(printed('end\n'));
  });

  test('has the process of -x or -c as its target', async ({ box }) => {
    const pid = String(process.pid);
    expect(await box.tapline('-x', pid, '-e', 'probe oneshot { println(target()) }')).toEqual(printed(`${pid}\n`));
    expect(await box.must(['tapline', '-c', `sh -c 'echo $$'`, '-e', 'probe end { println(target()) }'])).toMatch(
      /^(\d+)\n\1\n$/,
    );
  });

  test('stops at an error, unless errors are suppressed', async ({ box }) => {
    const script = 'probe begin(1) { error("oops") } probe begin(2) { println("went on"); exit() }';
    expect(await box.tapline('-e', script)).toEqual({ status: 1, stdout: '', stderr: expect.stringContaining('oops') });
    const suppressed = await box.tapline('--suppress-handler-errors', '-e', script);
    expect(suppressed).toMatchObject({ stdout: 'went on\n', stderr: expect.not.stringContaining('oops') });
  });

  test('shows unread globals, unless told not to', async ({ box }) => {
    const script = 'global n probe oneshot { n = 42 }';
    expect((await box.tapline('-e', script)).stdout).toBe('n=42\n');
    expect((await box.tapline('--no-global-var-display', '-e', script)).stdout).toBe('');
  });

  test('loops for as long as it likes under --suppress-time-limits', async ({ box }) => {
    const script = 'probe oneshot { while (n < 100000) n++; println(n) }';
    expect((await box.tapline('-e', script)).stderr).toContain('MAXACTION exceeded');
    expectRefusal(await box.tapline('--suppress-time-limits', '-e', script), /needs guru mode/, /-g/);
    expect(await box.tapline('--suppress-time-limits', '-g', '-e', script)).toEqual(printed('100000\n'));
  });

  test('follows --compatible', async ({ box }) => {
    const script = 'probe oneshot { println(%( systemtap_v < "3.0" %? "old" %: "new" %)) }';
    expect(await box.tapline('-e', script)).toEqual(printed('new\n'));
    expect(await box.tapline('--compatible=2.9', '-e', script)).toEqual(printed('old\n'));
  });

  test('needs no folder that it can write to', async ({ box }) => {
    chmodSync(box.userFolder, 0o555);
    expect(await box.run([...WITHOUT_RIGHTS, 'tapline', '-e', HELLO])).toMatchObject({ status: 0, stdout: 'hello\n' });
  });
});

describe('warnings', () => {
  test('are shown, hidden by -w, and fatal under -W', async ({ box }) => {
    expect(await box.tapline('-e', UNUSED_VARIABLE)).toEqual({
      ...printed('ran\n'),
      stderr: expect.stringContaining('unused'),
    });
    expect(await box.tapline('-w', '-e', UNUSED_VARIABLE)).toEqual(printed('ran\n'));
    expectRefusal(await box.tapline('-W', '-e', UNUSED_VARIABLE), /unused/);
  });

  test('say why an option has no effect', async ({ box }) => {
    const warned = { ...printed('hello\n'), stderr: 'warning: -B has no effect: nothing is built by make\n' };
    expect(await box.tapline('--bpf', '-B', 'A=1', '-B', 'B=2', '-e', HELLO)).toEqual(warned);
    expect(await box.tapline('-B', 'A=1', '-w', '-e', HELLO)).toEqual(printed('hello\n'));
  });

  test('say nothing of the options that ask for symbols', async ({ box }) => {
    expect(await box.tapline('-d', 'kernel', '--ldd', '--all-modules', '-e', HELLO)).toEqual(printed('hello\n'));
  });

  test('name the kernel of SYSTEMTAP_RELEASE, unless -r gives another', async ({ box }) => {
    const build = (...options) =>
      box.run(['tapline', '-p4', ...options, '-e', HELLO], { env: { SYSTEMTAP_RELEASE: '5.99.0-first' } });
    expectRefusal(await build(), /5\.99\.0-first/);
    expectRefusal(await build('-r', '5.99.0-second'), /5\.99\.0-second/);
  });

  test('have colour when asked, in the palette of SYSTEMTAP_COLORS', async ({ box }) => {
    const env = { SYSTEMTAP_COLORS: 'warning=01;35' };
    expect((await box.run(['tapline', '-e', UNUSED_VARIABLE], { env })).stderr).not.toContain(ESCAPE);
    expect((await box.run(['tapline', '--color', '-e', UNUSED_VARIABLE], { env })).stderr).toContain(
      `${ESCAPE}01;35mwarning`,
    );
  });
});

describe('the rc file', () => {
  const RC = '# My defaults\r\n\r\n-G "greeting=olá, rc"';

  test.for([
    ['UTF-8', Buffer.from(RC)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${RC}`)],
    ['UTF-16', Buffer.from(`\ufeff${RC}`, 'utf16le')],
    ['Latin-1', Buffer.from(RC, 'latin1')],
  ])('is read in %s', async ([, bytes], { box }) => {
    box.write(join(box.userFolder, 'rc'), bytes);
    expect(await box.tapline('-e', SETTABLE)).toEqual(printed('olá, rc\n'));
  });

  test('gives way to the command line', async ({ box }) => {
    box.write(join(box.userFolder, 'rc'), `${RC} -W`);
    expect(await box.tapline('-G', 'greeting=mine', '-e', SETTABLE)).toEqual(printed('mine\n'));
    expect(await box.tapline('-w', '-e', `${SETTABLE} probe end { unused = 1 }`)).toEqual(printed('olá, rc\n'));
  });

  test.for([
    ['--colr', /rc: unknown option --colr/, /--color/],
    ['-I my scripts', /rc: "scripts" is not an option/, /quote/],
  ])('is named when it holds %s', async ([text, cause, remedy], { box }) => {
    box.write(join(box.userFolder, 'rc'), text);
    expectRefusal(await box.tapline('-e', HELLO), cause, remedy);
  });

  test('is refused when others can write to it', async ({ box }) => {
    chmodSync(box.write(join(box.userFolder, 'rc'), '-c "touch ran"'), 0o666);
    expectRefusal(await box.tapline('-e', HELLO), /other users can write/, /chmod/);
    expect(existsSync(box.path('ran'))).toBe(false);
  });
});

test.for([
  [[], /no script/, /-e SCRIPT/],
  [['helo.stp'], /cannot read helo\.stp: no such file/, /Did you mean hello\.stp/],
  [[HELLO], /cannot read/, /put -e before it/],
  [['\u2013v', 'hello.stp'], /cannot read/, /typographic dash/],
  [['.'], /cannot read \.: .*directory/, /path of a script/],
  [['/dev/zero'], /over 64 MiB/, /path of a script/],
  [['-I', 'nowhere', 'hello.stp'], /cannot read \S*nowhere:/, /-I/],
  [['-p6', 'hello.stp'], /-p does not take "6"/, /1 to 5/],
  [['-m', 'a b', 'hello.stp'], /-m does not take/, /letters/],
  [['-m', 'nowhere/name', 'hello.stp'], /cannot write nowhere\/name\.tapl/, /-m FOLDER/],
  [['-G', 'greeting', 'hello.stp'], /-G does not take/, /NAME=VALUE/],
  [['-c', 'true', '-x', '1', 'hello.stp'], /-c and -x/, /Use -c/],
  [['-e', HELLO, '-e', HELLO], /-e is given twice/, /-E/],
])('%j is refused', async ([args, cause, remedy], { box }) => {
  box.write('hello.stp', HELLO);
  expectRefusal(await box.tapline(...args), cause, remedy);
});
