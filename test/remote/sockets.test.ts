// --remote through unix: and direct://, with real runtimes at the far ends.
import { existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { expect } from 'vitest';
import { expectRefusal, printed, test, testWith, until } from '../support/index.ts';
import { answerWithRuntime, linesOf, listen, remotes, runtimeSocket } from './support.ts';

const HELLO = ['-e', 'probe oneshot { println("hello") }'];
const UNTIL_STOPPED = ['-e', 'probe begin { println("up") } probe end { println("down") }'];

test('a lone host looks like a local run, byte for byte', async ({ box }) => {
  const script = ['-e', 'probe begin { printf("a\\n%c", 255) warn("w") error("e") }'];
  const local = await box.run(['tapline', ...script], { encoding: 'latin1' });
  expect(local).toMatchObject({ status: 1, stdout: 'a\n\xff' });
  for (const uri of ['direct://', await runtimeSocket(box, 'a')]) {
    expect(await box.run(['tapline', '--remote', uri, ...script], { encoding: 'latin1' })).toEqual(local);
  }
});

testWith('ebpf')('kernel handlers know their host, and -c runs there', async ({ box }) => {
  const uris = ['direct://', await runtimeSocket(box, 'a')];
  const script =
    'probe syscall.write { if (pid() == target()) printf("%d %s %d\\n", remote_id(), remote_uri(), count) }';
  const { stdout, ...rest } = await box.tapline(...remotes(...uris), '--remote-prefix', '-e', script, '-c', 'echo hi');
  expect(rest).toEqual({ status: 0, stderr: '' });
  for (const [id, uri] of uris.entries()) expect(linesOf(stdout, id).sort()).toEqual([`${id} ${uri} 3`, 'hi']);
});

test('a flood from three hosts reaches a late reader whole', async ({ box }) => {
  const uris = await Promise.all(['a', 'b', 'c'].map((name) => runtimeSocket(box, name)));
  const script = `global n probe timer.ms(1) {
    for (i = 0; i < 500; i++) { printf("%d %0100d", remote_id(), n++) print("\\n") }
    if (n == 40000) exit() }`;
  box.write('flood.stp', script);
  const pipeline = 'tapline "$@" flood.stp | { read -r first; sleep 2; echo "$first"; cat; } >out';
  const run = await box.run(['bash', '-o', 'pipefail', '-c', pipeline, 'sh', ...remotes(...uris)]);
  // The reader holds the timers up for two seconds, which the run may report.
  expect({ ...run, stderr: run.stderr.replace(/^.*Skipped \d+ timer tick.*\n/gm, '') }).toEqual(printed(''));
  const next = [0, 0, 0];
  const lines = box.read('out').trimEnd().split('\n');
  const isInTurn = (line: string) => line.slice(2) === String(next[Number(line[0])]++).padStart(100, '0');
  expect(lines.filter((line) => !isInTurn(line)).slice(0, 3)).toEqual([]);
  expect(next).toEqual([40000, 40000, 40000]);
});

test('connections in the making are bounded, and runs are not', async ({ box }) => {
  let [waiting, most] = [0, 0];
  const answer = (socket: Socket) => {
    most = Math.max(most, ++waiting);
    answerWithRuntime(box, socket).stdout.prependOnceListener('data', () => waiting--);
  };
  const uris = await Promise.all([...'abcde'].map((name) => listen(box, name, answer)));
  const run = box.start(['tapline', ...remotes(...uris), '--remote-connections=2', ...UNTIL_STOPPED]);
  await run.waitFor('up\n'.repeat(5));
  run.kill('SIGTERM');
  expect(await run.finished).toEqual(printed('up\n'.repeat(5) + 'down\n'.repeat(5)));
  expect(most).toBe(2);
});

testWith('uprobes', 'gcc')('hosts share a build only while they agree on the files that it read', async ({ box }) => {
  for (const [folder, word] of [
    ['old', 'old'],
    ['new', 'new'],
  ]) {
    box.write(`${folder}/main.c`, `int main() { return "${word}"[3]; }`);
    await box.must(['gcc', '-o', `${folder}/program`, `${folder}/main.c`]);
  }
  const uris = await Promise.all(
    ['old', 'new', 'old', 'new'].map((folder, id) => runtimeSocket(box, `s${id}`, { cwd: box.path(folder) })),
  );
  const script = ['-e', 'probe process("./program").function("main") { println(remote_id()) }', '-c', './program'];
  const { status, stdout, stderr } = await box.tapline(...remotes(...uris), '-v', ...script);
  expect({ status, ids: stdout.trim().split('\n').sort() }).toEqual({ status: 0, ids: ['0', '1', '2', '3'] });
  expect(stderr.match(/^Building for/gm)).toHaveLength(2);

  expect(await box.tapline(...remotes(...uris), '-p4', '-m', 'probe', ...script)).toEqual({
    status: 0,
    stdout: 'probe-0.tapl\nprobe-1.tapl\n',
    stderr: 'probe-0.tapl is for unix:s0 unix:s2\nprobe-1.tapl is for unix:s1 unix:s3\n',
  });
  expect(await box.run(['tapline-run', '../probe-1.tapl', '-c', './program'], { cwd: box.path('new') })).toEqual(
    printed('-1\n'),
  );
});

testWith('btf')('-l lists what the hosts have', async ({ box }) => {
  const uris = [await runtimeSocket(box, 'a'), await runtimeSocket(box, 'b')];
  const list = ['-l', 'kernel.trace("sched_swit*")'];
  const local = await box.tapline(...list);
  expect(local.stdout).toContain('sched_switch');
  expect(await box.tapline(...remotes(...uris), ...list)).toEqual(local);
});

test('an error in the script is shown once, and one in a run fails only its host', async ({ box }) => {
  const hosts = remotes(await runtimeSocket(box, 'a'), await runtimeSocket(box, 'b'));
  const unbuilt = await box.tapline(...hosts, '-e', 'probe begin { nonesuch() }');
  expect(unbuilt.status).toBe(1);
  expect(unbuilt.stderr.match(/error: .*nonesuch/g)).toHaveLength(1);

  const failed = await box.tapline(...hosts, '-e', 'probe oneshot { println(10 / remote_id()) }');
  expect(failed).toMatchObject({ status: 1, stdout: '10\n' });
  expect(failed.stderr).toMatch(/^ERROR: unix:a: .*division by 0/m);
  expect(failed.stderr).toMatch(/tapline: 1 of 2 hosts failed\n {2}0 unix:a: the run ended with status 1\n$/);
});

test('sockets that are missing, mute, chatty or closing fail by themselves', async ({ box }) => {
  const uris = [
    'unix:missing',
    await listen(box, 'mute', () => {}),
    await listen(box, 'chatty', (socket) => socket.write('Welcome!\n')),
    await listen(box, 'closing', (socket) => socket.destroy()),
    'direct://',
  ];
  const { status, stdout, stderr } = await box.tapline(...remotes(...uris), '--remote-timeout=5', ...HELLO);
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'hello\n' });
  expect(stderr.match(/^ {2}\d.*/gm).sort()).toEqual([
    '  0 unix:missing: cannot connect: nothing listens at missing',
    '  1 unix:mute: cannot connect: there was no answer in 5 s',
    expect.stringMatching(/2 unix:chatty: .*it sent "Welcome!/),
    '  3 unix:closing: cannot connect: the connection closed',
  ]);
});

testWith('btf')('a host that drops out of a build leaves the others theirs', async ({ box }) => {
  let dropped = false;
  const dropping = await listen(box, 'dropping', (socket) => {
    socket.on('data', (bytes) => bytes.includes('"query"') && socket.destroy() && (dropped = true));
    answerWithRuntime(box, socket);
  });
  const late = await listen(
    box,
    'late',
    (socket) => void until(() => dropped).then(() => answerWithRuntime(box, socket)),
  );
  const { status, stdout, stderr } = await box.tapline(
    ...remotes(dropping, late),
    '-l',
    'kernel.trace("sched_switch")',
  );
  expect(stdout).toContain('sched_switch');
  expect(stderr).toMatch(/1 of 2 hosts failed\n {2}0 unix:dropping: the connection to the runtime was lost/);
  expect(status).toBe(1);
});

test('Ctrl-C does not wait for a host that has not answered', async ({ box }) => {
  const hosts = remotes('direct://', await listen(box, 'mute', () => {}));
  const run = box.start(['tapline', ...hosts, '--remote-timeout=86400', ...UNTIL_STOPPED]);
  await run.waitFor('up\n');
  run.killGroup('SIGINT');
  const { status, stdout, stderr } = await run.finished;
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'up\ndown\n' });
  expect(stderr).toMatch(/1 unix:mute: the command was interrupted/);
});

test('a closed pipe ends every run quietly, and -o takes all hosts', async ({ box }) => {
  const hosts = remotes(await runtimeSocket(box, 'a'), await runtimeSocket(box, 'b'));
  const pipeline = ['bash', '-o', 'pipefail', '-c', 'tapline "$@" | head -n 1', 'sh'];
  expect(await box.run([...pipeline, ...hosts, '-e', 'probe timer.ms(10) { println("x") }'])).toEqual(printed('x\n'));
  expect(await box.tapline(...hosts, '-o', 'out', '-e', 'probe oneshot { print("unended") }')).toEqual(printed(''));
  expect(box.read('out')).toBe('unended\nunended\n');
});

test('-F leaves the run on the host', async ({ box }) => {
  const detached = await box.tapline('--remote', await runtimeSocket(box, 'a'), '-F', '-m', 'kept', ...UNTIL_STOPPED);
  const attached = box.start(['tapline-run', '-A', 'kept']);
  await attached.waitFor('up\n');
  attached.kill('SIGINT');
  expect(await attached.finished).toEqual(printed('up\ndown\n'));
  expect(detached).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining('tapline-run -A kept') });
});

testWith('root')("the service's socket runs a module, and its system() never runs on the client", async ({ box }) => {
  const server = await box.startServer();
  await box.must(['tapline', server.use, '--trust-servers=ssl,signer,all-users,no-prompt']);
  await box.start(['tapline-run', '--serve']).waitFor('Serving');
  const script = 'probe oneshot { system("touch ran") println("hello") }';
  const outcome = await box.tapline(
    server.use,
    '--remote',
    `unix:${box.hostFolder}/run/service.sock`,
    '-g',
    '-e',
    script,
  );
  expect(outcome).toEqual({ status: 0, stdout: 'hello\n', stderr: expect.stringContaining('system() does nothing') });
  expect(existsSync(box.path('ran'))).toBe(false);
});

test('what is wrong on this side is refused before any host is contacted', async ({ box }) => {
  let contacted = false;
  const host = remotes(await listen(box, 'a', () => (contacted = true)));
  box.write('hosts', 'unix:a\n\nunix:a # again\ndirect:// direct://\n');
  const refusals: [string[], RegExp, RegExp][] = [
    [['missing.stp'], /missing.stp/, /./],
    [['-I', 'missing', ...HELLO], /cannot read .*missing/, /-I/],
    [['-r', '6.1.0', ...HELLO], /each host says what to build for/, /Leave out -r/],
    [['-F', '-o', 'out', ...HELLO], /-F and -o/, /nohup/],
    [['--monitor', ...HELLO], /--monitor/, /-A NAME/],
    [['--remote-file=-', '-'], /both come from standard input/, /file/],
    [['--remote-file=missing', ...HELLO], /cannot read missing/, /one host on each line/],
    [['--remote-file=hosts', ...HELLO], /hosts:4: .* is more than a host/, /one host on each line/],
    [['--remote', 'libvirt://guest', ...HELLO], /libvirt/, /unix:PATH/],
  ];
  for (const [args, cause, remedy] of refusals) expectRefusal(await box.tapline(...host, ...args), cause, remedy);
  expect(contacted).toBe(false);
});
