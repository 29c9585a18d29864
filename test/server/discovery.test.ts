import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { expect } from 'vitest';
import { expectRefusal, printed, testWith, until } from '../support/index.ts';
import { connectHosts, createHosts } from './network.ts';
import { buildsLogged, HELLO, REVOKE, TRUST } from './support.ts';

const NEEDS = ['namespaces', 'ip', 'nsenter'];
const test = testWith(...NEEDS);
// Debian's own Python is the one that has Debian's modules.
const PYTHON = '/usr/bin/python3';

const statusOf = async (host) => JSON.parse(await host.must('tapline-server', 'status', '--json'));

testWith(...NEEDS, 'ebpf')('two hosts find each other, trust, build, run and revoke', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  box.write(
    'count.stp',
    'global n probe syscall.write { if (pid() == target() && fd == 1) n++ } probe end { println(n) }',
  );
  const workload = ['-c', 'dd if=/dev/zero of=/dev/null count=1000 status=none'];
  expectRefusal(await client.run('tapline', '--use-server', 'count.stp', ...workload), /cannot find any server/);

  await builder.must('tapline-server', 'start', '-n', 'nickname');
  const [{ serial }] = await statusOf(builder);
  expect(await client.must('tapline', '--list-servers=all')).toMatch(
    new RegExp(`^nickname +10.0.0.1:7443 +${serial} +online +- +- +any`, 'm'),
  );
  expect(await client.servers('specified')).toEqual([]);
  expectRefusal(await client.run('tapline', '--use-server', 'count.stp', ...workload), /is not trusted/);

  await client.must('tapline', '--use-server=nickname', TRUST);
  // At another port, only mDNS can find it.
  await builder.must('tapline-server', 'restart', '--port', '7500');
  expect(await client.run('tapline', '--use-server', '-m', 'count', 'count.stp', ...workload)).toEqual(
    printed('1000\n'),
  );
  for (const name of ['nickname', serial, 'builder', 'builder.local', '10.0.0.1', '10.0.0.1:7500']) {
    expect(await client.run('tapline', `--use-server=${name}`, '-e', HELLO), name).toEqual(printed('hello\n'));
  }
  expect(await client.servers('online,trusted,signer,compatible')).toMatchObject([
    { nickname: 'nickname', host: 'builder' },
  ]);

  await client.must('tapline', `--use-server=${serial}`, REVOKE);
  expectRefusal(await client.run('tapline-run', 'count.tapl', ...workload), /signer is revoked/);
  expectRefusal(await client.run('tapline', '--use-server', '-e', HELLO), /is revoked/);
  expect(await client.servers('trusted')).toEqual([]);
});

test('an independent mDNS client sees the advertisement, and its goodbye', async ({ box, skip }) => {
  if (spawnSync(PYTHON, ['-c', 'import zeroconf']).status !== 0) skip('python3-zeroconf is not installed');
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  // One of them shares port 5353 with the server.
  const browsers = [client, builder].map((host) => host.start([PYTHON, join(import.meta.dirname, 'browse.py')]));
  await builder.must('tapline-server', 'start', '-n', 'seen');
  const [{ serial }] = await statusOf(builder);
  for (const browser of browsers) await browser.waitFor('\n');
  expect(JSON.parse(browsers[0].stdout)).toEqual({
    port: 7443,
    addresses: ['10.0.0.1', expect.stringMatching(/^fe80::/)],
    text: expect.objectContaining({ nickname: 'seen', host: 'builder', serial, protocol: '1' }),
  });
  await builder.must('tapline-server', 'stop');
  for (const browser of browsers) await browser.waitFor('gone');
});

test("a false advertisement with a trusted server's name gets no script", async ({ box }) => {
  const [builder, client, stranger] = await createHosts(box, 'builder', 'client', 'stranger');
  await connectHosts(box, [builder, client, stranger]);
  await builder.must('tapline-server', 'start', '-n', 'build');
  await client.must('tapline', '--use-server=build', TRUST);
  const [{ serial, fingerprint }] = await statusOf(builder);
  await builder.must('tapline-server', 'stop');

  await stranger.must('tapline-server', 'certificate', '--ssl', 'false');
  const claim = {
    name: 'build',
    nickname: 'build',
    host: 'builder',
    protocol: 1,
    serial,
    fingerprint: fingerprint.slice(7),
  };
  const impostor = stranger.start(['node', join(import.meta.dirname, 'impostor.js'), 'false', JSON.stringify(claim)]);
  await impostor.waitFor('advertising');
  for (const use of ['--use-server', '--use-server=build', '--use-server=builder', `--use-server=${serial}`]) {
    const contacts = impostor.stdout.length;
    expectRefusal(await client.run('tapline', use, '-e', HELLO), /is not trusted|cannot reach/);
    expect(impostor.stdout.slice(contacts), use).toContain('contacted');
  }
  await builder.must('tapline-server', 'start', '-n', 'build', '--port', '7500');
  expect(await client.run('tapline', '--use-server=build', '-e', HELLO)).toEqual(printed('hello\n'));
  expect(impostor.stdout).not.toContain('received');
  expectRefusal(
    await client.run('tapline', '--use-server=build', TRUST),
    /different keys answer to build/,
    /--fingerprint/,
  );
});

test('servers with one nickname appear on every interface, IPv6 alone included, until they end', async ({ box }) => {
  const [client, east, west] = await createHosts(box, 'client', 'east', 'west');
  await connectHosts(box, [client, east]);
  await connectHosts(box, [client, west], { device: 'eth1', prefix: '' });
  for (const host of [east, west]) await host.must('tapline-server', 'start', '-n', 'twin');

  const servers = await client.servers('online');
  expect(servers).toMatchObject([
    { nickname: 'twin', host: 'east', addresses: ['10.0.0.2:7443', expect.stringMatching(/%eth0\]:7443$/)] },
    { nickname: 'twin', host: 'west', addresses: [expect.stringMatching(/^\[fe80::.*%eth1\]:7443$/)] },
  ]);
  for (const { addresses } of servers) await client.must('tapline', `--use-server=${addresses[0]}`, TRUST);

  process.kill((await statusOf(east))[0].pid, 'SIGKILL');
  await until(async () => (await east.run('tapline-server', 'status')).status === 3);
  expect(await client.servers('online')).toMatchObject([{ host: 'west' }]);
  expect(await client.run('tapline', '--use-server', '-e', HELLO)).toEqual(printed('hello\n'));
  expect(buildsLogged(west.env.TAPLINE_DIR)).toHaveLength(1);
  await west.must('tapline-server', 'stop');
  expect(await client.servers('all')).toMatchObject([{ online: false }, { online: false }]);
});

test('a server is found on an interface that came after it, and on a host with no network', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await builder.must('tapline-server', 'start', '-n', 'early', '--port', '7500');
  await builder.must('tapline-server', 'start', '-n', 'inward', '--listen', '127.0.0.1');
  expect(await builder.servers('online')).toMatchObject([{ nickname: 'early' }, { nickname: 'inward' }]);
  await connectHosts(box, [builder, client]);
  await until(async () => (await client.servers('online')).length > 0);
  expect(await client.servers('online')).toMatchObject([{ nickname: 'early' }]);
});

test('without mDNS, a host is tried at the default port, and trusted servers where they were', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  box.write('lib/answer.stp', 'function answer() { return 42 }');
  await builder.must('tapline-server', 'start', '--no-advertise', '-I', 'lib');
  expect(await client.servers('all')).toEqual([]);
  expectRefusal(
    await client.run('tapline', '--use-server=nowhere', '-e', HELLO),
    /cannot find a server or host named nowhere/,
  );
  await client.must('tapline', '--use-server=10.0.0.1', TRUST);
  expect(await client.run('tapline', '--use-server', '-e', HELLO)).toEqual(printed('hello\n'));

  const needsLibrary = ['-e', 'probe begin { println(answer()) exit() }'];
  expectRefusal(await client.run('tapline', '--use-server-on-error=no', ...needsLibrary), /answer/);
  expect(await client.run('tapline', '--use-server-on-error', ...needsLibrary)).toMatchObject({
    status: 0,
    stdout: '42\n',
  });
  expect((await client.run('tapline', '--use-server-on-error', '-e', 'probe {')).stderr).not.toMatch(/server/);
  expect(buildsLogged(builder.env.TAPLINE_DIR)).toHaveLength(2);
});

test('an IPv6 address that ends in an IPv4 one, as a tunnel has, goes into the certificate', async ({ box }) => {
  const [host] = await createHosts(box, 'builder');
  await host.must('ip', 'address', 'add', '::192.0.2.1/96', 'dev', 'lo');
  const { subjectAltName } = new X509Certificate(await host.must('tapline-server', 'certificate', 'export'));
  expect(subjectAltName).toContain('IP Address:0:0:0:0:0:0:C000:201');
});
