import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { release } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { chosenGuests, guestKernel, guestObstacle } from '../guest/index.js';
import { expectRefusal, freePort, printed, test, testWith, until } from '../support/index.ts';
import { Host } from './network.ts';
import { HELLO, installForAllUsers, LOCAL, runningServers, TRUST, trustedServer } from './support.ts';

const ANY_PORT = ['--port', '0'];
const SETTLED = 'LISTEN=127.0.0.1\nADVERTISE=no\nPORT=0\n';
const nicknames = async (box) => (await runningServers(box)).map(({ nickname }) => nickname);

test('servers start, show and stop, one by one or all at once', async ({ box }) => {
  expect(await box.taplineServer('status')).toMatchObject({ status: 3, stdout: 'No server is running.\n' });
  const ports = [await freePort(), await freePort()];
  const inTurn = ports.flatMap((port) => ['--port', String(port)]);
  await box.must([
    'tapline-server',
    'start',
    '-n',
    'a',
    '-n',
    'b',
    '-n',
    'c',
    ...inTurn,
    ...ANY_PORT,
    '--log',
    'a.log',
    ...LOCAL,
  ]);

  const [a, b, c] = await runningServers(box, '-n', 'a', '-n', 'b', '-n', 'c');
  expect([a.port, b.port]).toEqual(ports);
  expect([a.log, b.log]).toEqual([box.path('a.log'), join(box.userFolder, 'server.log')]);
  expect((await box.taplineServer('status')).stdout).toMatch(
    new RegExp(`^b +${b.pid} +running +127.0.0.1:${b.port} `, 'm'),
  );
  expect(statSync(join(box.userFolder, 'ssl', 'key.pem')).mode & 0o777).toBe(0o600);

  await box.must(['tapline-server', 'stop', '-p', String(c.pid)]);
  await box.must(['tapline-server', 'stop', '-n', 'a']);
  expect(await nicknames(box)).toEqual(['b']);
  expect((await box.taplineServer('stop', '-n', 'a')).status).toBe(0);
  expect((await box.taplineServer('status', '-n', 'a')).status).toBe(3);
  expectRefusal(await box.taplineServer('stop', '-n', 'ghost'), /no server is named ghost/);
  expectRefusal(await box.taplineServer('stop', '-p', String(process.pid)), /no server runs as process/);
  await box.must(['tapline-server', 'stop']);
  expect(await box.taplineServer('status', '--json')).toMatchObject({ status: 3, stdout: '[]\n' });
});

test('a nickname remembers its options, and a failed start does not change them', async ({ box }) => {
  box.write('lib/answer.stp', 'function answer() { return 42 }');
  const server = await trustedServer(box, { args: ['-I', 'lib', '-D', 'MAXSTRINGLEN=16'] });
  await box.must(['tapline-server', 'stop']);
  expectRefusal(await box.taplineServer('start', '-n', 'build', '-I', 'missing'), /cannot read .*missing/);
  await box.must(['tapline-server', 'start', '-n', 'build']);
  const script = 'probe begin { s = "0123456789" println(answer(), " ", s . s) exit() }';
  expect(await box.tapline(server.use, '-e', script)).toEqual(printed('42 012345678901234\n'));
});

test('restart replaces the process, and condrestart starts nothing', async ({ box }) => {
  const { port } = await box.startServer();
  const pids = new Set([(await runningServers(box))[0].pid]);
  for (const action of [['restart'], ['condrestart', '-n', 'build'], ['try-restart']]) {
    await box.must(['tapline-server', ...action]);
    const [server] = await runningServers(box);
    expect(server).toMatchObject({ nickname: 'build', port });
    pids.add(server.pid);
  }
  expect(pids.size).toBe(4);
  expect(await box.taplineServer('restart', '-I', 'missing')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/as it was/),
  });
  expect(await runningServers(box)).toMatchObject([{ nickname: 'build', port }]);
  await box.must(['tapline-server', 'stop']);
  await box.must(['tapline-server', 'condrestart', '-n', 'build']);
  expect(await nicknames(box)).toEqual([]);
  await box.must(['tapline-server', 'restart', '-n', 'build']);
  expect(await nicknames(box)).toEqual(['build']);
});

test('starts at once give one server and one identity', async ({ box }) => {
  const starts = await Promise.all(
    [1, 2, 3, 4].map(() => box.must(['tapline-server', 'start', ...LOCAL, ...ANY_PORT])),
  );
  const servers = await runningServers(box);
  expect(servers).toHaveLength(1);
  expect(servers[0].nickname).toBe(String(servers[0].pid));
  expect(starts.filter((line) => line.startsWith('Started'))).toHaveLength(1);
  for (const line of starts) expect(line).toContain(`127.0.0.1:${servers[0].port}`);
});

test('a killed server can be started again, and its reused pid gets nobody killed', async ({ box }) => {
  await box.startServer();
  const [{ pid }] = await runningServers(box);
  process.kill(pid, 'SIGKILL');
  await until(async () => (await nicknames(box)).length === 0);

  const bystander = box.start(['sleep', '600']);
  const record = join(box.userFolder, 'servers', 'build', '1.json');
  writeFileSync(record, readFileSync(record, 'utf8').replace(`"pid":${pid}`, `"pid":${bystander.pid}`));
  expect((await box.taplineServer('status')).status).toBe(3);
  await box.must(['tapline-server', 'stop']);
  await box.must(['tapline-server', 'restart', '-n', 'build']);
  expect(await nicknames(box)).toEqual(['build']);
  expect(bystander.child.signalCode).toBeNull();
});

test('a port in use fails the start, with the reason', async ({ box }) => {
  const port = await freePort();
  const holder = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void holder.close());
  const outcome = await box.taplineServer('start', '-n', 'late', '--port', String(port), ...LOCAL);
  expectRefusal(outcome, new RegExp(`127.0.0.1:${port}: the port is already in use`), /--port/);
  expect(outcome.status).toBe(1);
  expect(await nicknames(box)).toEqual([]);
});

test.for([
  [['begin'], 2, /unknown action "begin"/],
  [[], 2, /no action/],
  [['start', '--port', '70000'], 2, /--port does not take/],
  [['start', '-n', '../up'], 2, /-n does not take/],
  [['start', '-a', 'i386'], 2, /-a does not take "i386"/],
  [['start', '-c', 'missing.conf'], 6, /there is no file/],
  [['start', '-u', 'no-such-user'], 6, /there is no user/],
  [['start', '-u', 'root'], 6, /may not be told to run as root/],
  [['start', '-r', '0.0.1'], 1, /0\.0\.1 is not running, installed or in the store/],
])('%j exits with %d', async ([args, status, cause], { box }) => {
  const outcome = await box.taplineServer(...args, ...LOCAL);
  expectRefusal(outcome, cause);
  expect(outcome.status).toBe(status);
});

test('configured servers start together, and force-reload follows the files', async ({ box }) => {
  const conf = (name, text) => box.write(`etc/servers é/${name}`, SETTLED + text);
  box.write('etc/global.conf', '# all of it\nCONFIG_PATH=servers é\nSTAT_PATH=status\nLOG_FILE=$(touch ran).log\n');
  box.write('etc/one/a.stp', 'function a() { return 1 }');
  box.write('etc/two/b.stp', 'function b() { return 2 }');
  conf(
    'one.conf',
    "NICKNAME=one\nARCH=\nINCLUDE=/dropped\nINCLUDE=../one\nINCLUDE+=../two\nBUILD='A=1 B=2'\nDEFINE=MAXERRORS=3\nDEFINE+=DEBUG_TRANS",
  );
  conf('two.conf', 'NICKNAME=two\n');
  conf('notes.txt', 'not a configuration');
  const manage = (...args) => box.taplineServer(...args, '-c', 'etc/global.conf');
  try {
    expect(await manage('start')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/BUILD has no effect: nothing is built by make/),
    });
    const [one, two] = await runningServers(box, '-c', 'etc/global.conf');
    expect(two.nickname).toBe('two');
    expect(one.options).toMatchObject({
      includes: [box.path('etc/one'), box.path('etc/two')],
      defines: ['MAXERRORS=3', 'DEBUG_TRANS=1'],
    });
    expect(readdirSync(box.path('etc'))).toEqual([
      '$(touch ran).log',
      'global.conf',
      'one',
      'servers é',
      'status',
      'two',
    ]);

    conf('two.conf', 'NICKNAME=three\nPROT=1');
    const typo = await manage('force-reload');
    expectRefusal(typo, /two\.conf:5: unknown variable PROT/, /PORT/);
    expect(typo.status).toBe(6);
    expect(await runningServers(box, '-c', 'etc/global.conf')).toEqual([one, two]);

    box.write(
      'etc/servers é/two.conf',
      Buffer.from(`\ufeff${SETTLED}NICKNAME=three `.replaceAll('\n', '\r\n'), 'utf16le'),
    );
    expect((await manage('force-reload')).status).toBe(0);
    expect((await runningServers(box, '-c', 'etc/global.conf')).map(({ nickname }) => nickname)).toEqual([
      'one',
      'three',
    ]);
  } finally {
    await manage('stop');
  }
});

test.for([
  ['LOG=/var/log/a.log # for now', /a\.conf:1: the value of LOG seems to end in a comment/],
  ['export PORT=1', /a\.conf:1: this line is not an assignment/],
  ['\nPORT+=1', /a\.conf:2: PORT is not a list/],
  ['ADVERTISE=maybe', /a\.conf:1: ADVERTISE does not take "maybe"/],
])('%j is refused at its line', async ([text, cause], { box }) => {
  box.write(join(box.hostFolder, 'conf.d', 'a.conf'), `${text}\n${SETTLED}`);
  expectRefusal(await box.taplineServer('start'), cause);
});

test('a configuration that others can write is refused', async ({ box }) => {
  chmodSync(box.write(join(box.hostFolder, 'conf.d', 'open.conf'), SETTLED), 0o666);
  expectRefusal(await box.taplineServer('start'), /other users can write to .*open\.conf/, /chmod/);
});

test('a file in place of a folder is refused with a remedy', async ({ box }) => {
  const file = box.write(join(box.hostFolder, 'kernels'), '');
  const withFileAs = (variable: string) => ['status', '-n', 'a', '-c', box.write('a.conf', `${variable}=${file}`)];
  for (const args of [withFileAs('CONFIG_PATH'), ['kernels', 'list'], ['certificate', '--ssl', file]]) {
    expectRefusal(await box.taplineServer(...args), /cannot read .*kernels: not a directory/, /Make it a folder/);
  }
  expectRefusal(await box.taplineServer(...withFileAs('STAT_PATH')), /not a directory/, /Make it a folder/);
  expectRefusal(await box.taplineServer('--json', 'kernels', 'list'), /kernels has to come first/);
});

test('a server for another target refuses a build, and the client goes on to the next', async ({ box }) => {
  const other = process.arch === 'arm64' ? 'x86_64' : 'aarch64';
  const own = await trustedServer(box, { name: 'own', args: ['-r', release()] });
  // A running server's name with another target starts one like it.
  await box.must(['tapline-server', 'stop']);
  const general = await box.startServer({ name: 'general' });
  await box.must(['tapline-server', 'start', '-n', 'general', '-a', other, ...ANY_PORT]);
  await box.must(['tapline-server', 'start', '-n', 'own']);
  const [foreign] = await runningServers(box, '-a', other);
  const useForeign = `--use-server=127.0.0.1:${foreign.port}`;
  expect(foreign.port).not.toBe(general.port);

  expectRefusal(await box.tapline(useForeign, '-e', HELLO), /the server builds for any kernel \(\w+\), not for/);
  expect(await box.tapline(useForeign, own.use, '-e', HELLO)).toEqual(printed('hello\n'));
  const listed = await box.must(['tapline', useForeign, own.use, '--list-servers=specified,compatible', '--json']);
  expect(JSON.parse(listed)).toMatchObject([{ nickname: 'own', release: release() }]);
  const forAnother = { env: { SYSTEMTAP_RELEASE: '5.99.0-other' } };
  expect(await box.must(['tapline', own.use, '--list-servers=specified,compatible', '--json'], forAnother)).toBe(
    '[]\n',
  );
  await box.must(['tapline-server', 'stop', '-r', release()]);
  expect(await nicknames(box)).toEqual([String(foreign.pid), 'general']);
});

testWith(
  'namespaces',
  'ip',
  'nsenter',
)('-i starts a server for each installed kernel', async ({ box, skip }) => {
  const [guest] = chosenGuests();
  skip(guestObstacle(guest) !== undefined, guestObstacle(guest));
  const { root, release, architecture } = guestKernel(guest);
  const host = await Host.create(box, 'builder');
  // Whatever this machine has installed is hidden.
  await host.must(
    'sh',
    '-c',
    'for place in /lib/modules /usr/lib/debug; do ! test -d $place || mount -t tmpfs none $place; done',
  );
  await host.must('mount', '--bind', join(root, 'boot'), '/boot');
  await host.must('tapline-server', 'start', '-D', 'MAXERRORS=1', '-a', 'arm64', '-i');
  expect(JSON.parse(await host.must('tapline-server', 'status', '--json'))).toMatchObject([
    { release, architecture, options: { defines: ['MAXERRORS=1'] } },
  ]);
});

test('in the foreground it logs to standard output, and ends on SIGTERM', async ({ box }) => {
  const server = box.start(['tapline-server', 'start', '--foreground', '-n', 'front', ...LOCAL, ...ANY_PORT]);
  await server.waitFor('Started front');
  expect(await runningServers(box)).toMatchObject([{ pid: server.pid }]);
  server.kill('SIGTERM');
  const { status, stdout } = await server.finished;
  expect(status).toBe(0);
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toEqual(['started', 'stopping', 'stopped']);
});

test('a server keeps to a TAPLINE_DIR that is relative, and opens no debugger on SIGUSR1', async ({ box }) => {
  const env = { TAPLINE_DIR: 'relative-state' };
  await box.startServer({ env });
  expect(existsSync(box.path('relative-state/server-cache'))).toBe(true);
  const [{ pid }] = JSON.parse(await box.must(['tapline-server', 'status', '--json'], { env }));
  process.kill(pid, 'SIGUSR1');
  await box.must(['tapline-server', 'stop'], { env });
  expect(box.read('relative-state/server.log')).not.toMatch(/debugger|inspector/i);
});

testWith('root')('root is warned, unless it names a user to run as', async ({ box }) => {
  expect((await box.taplineServer('start', '-n', 'rooted', ...LOCAL, ...ANY_PORT)).stderr).toMatch(/runs as root/);
  const tapline = await installForAllUsers(box);
  const port = await freePort();
  const start = (...args) => box.run([join(tapline, 'tapline-server'), 'start', '-u', 'nobody', ...LOCAL, ...args]);
  expect(await start('-n', 'dropped', '--port', String(port))).toMatchObject({ status: 0, stderr: '' });

  const [{ pid, user }] = await runningServers(box, '-n', 'dropped');
  expect(user).toBe('nobody');
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    const status = readFileSync(`/proc/${pid}/task/${thread}/status`, 'utf8');
    expect(status).toMatch(/^Uid:(\t65534){4}\nGid:(\t65534){4}\n[^]*^Groups:\t65534 $[^]*^CapPrm:\t0+$/m);
  }
  await box.must(['tapline', `--use-server=127.0.0.1:${port}`, TRUST]);
  const build = () => box.tapline(`--use-server=127.0.0.1:${port}`, '-v', '-e', HELLO);
  expect((await build()).stdout).toBe('hello\n');
  expect((await build()).stderr).toMatch(/from the server's cache/);
  expect(existsSync(join(box.userFolder, 'server-cache', '65534'))).toBe(true);
});
