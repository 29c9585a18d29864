// What RFC 6762 and RFC 6763 ask of a responder and of a querier, packet by packet.
import { join } from 'node:path';
import { encode } from 'dns-packet';
import { expect } from 'vitest';
import { testWith, until } from '../support/index.ts';
import { connectHosts, createHosts, type Host } from './network.ts';

const test = testWith('namespaces', 'ip', 'nsenter');
const PEER = join(import.meta.dirname, 'mdns-peer.js');
const SERVICE = '_tapline._tcp.local';
const BROWSE = { name: SERVICE, type: 'PTR' };

const askFrom = async (host: Host, port: number, ...packets) =>
  JSON.parse(await host.must('node', PEER, 'ask', String(port), JSON.stringify(packets)));

/** Returns what the client hears. After the last of its announcements, all that the server sends is an answer. */
async function startAndSettle(builder: Host, client: Host, ...options: string[]) {
  const watcher = client.start(['node', PEER, 'watch', '5353']);
  await watcher.waitFor('listening');
  await builder.must('tapline-server', 'start', ...options);
  await watcher.waitFor('response 2');
  return watcher;
}

/** dns-packet cannot write the bit that asks for unicast. */
const browsingInClass = (hex: string) =>
  encode({ questions: [BROWSE] })
    .toString('hex')
    .replace(/0001$/, hex);

test('a server answers queries as the standard says', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  await builder.must('sh', '-c', 'seq -f "address add 10.0.1.%g/16 dev eth0" 100 | ip -batch -');
  const announcements = await startAndSettle(builder, client, '-n', 'build');
  expect.soft(announcements.stdout, 'it announces all of its records').toContain('_services._dns-sd._udp.local');
  const ask = (...packets) => askFrom(client, 5353, ...packets);

  const browsed = await ask({ questions: Array(50).fill(BROWSE) });
  expect.soft(browsed.length, 'one response, however many questions').toBe(1);
  const [{ answers, additionals, size }] = browsed;
  expect.soft(size, 'it fits the smallest IPv6 packet').toBeLessThanOrEqual(1232);
  expect(answers).toMatchObject([{ ...BROWSE, flush: false }]);
  const service = additionals.find(({ type }) => type === 'SRV');
  const address = { name: service.data.target, type: 'A', data: '10.0.0.1', flush: true };
  expect.soft(additionals).toContainEqual(expect.objectContaining(address));
  expect
    .soft(
      additionals.map(({ type }) => type),
      'many of one family do not hide the other',
    )
    .toContain('AAAA');

  const flood = await ask(...Array(100).fill({ questions: [BROWSE] }));
  expect.soft(flood.length, 'a flood is not echoed').toBeLessThan(50);

  const knowing = (ttl: number) => ask({ questions: [BROWSE], answers: [{ ...answers[0], ttl }] });
  expect.soft(await knowing(60), 'what is known is not told').toEqual([]);
  expect.soft(await knowing(59), 'unless it is half expired').toHaveLength(1);
  expect.soft(await ask({ flags: 5 << 11, questions: [BROWSE] }), 'an update is no query').toEqual([]);
  expect.soft(await ask(browsingInClass('0003')), 'it has nothing in another class').toEqual([]);
  for (const hex of ['00ff', '8001', '80ff']) expect.soft(await ask(browsingInClass(hex)), hex).toHaveLength(1);

  const telling = (ttl: number) => ask({ type: 'response', answers: [{ ...answers[0], ttl }] });
  expect.soft(await telling(0), "it undoes another's goodbye").toMatchObject([{ answers }]);
  expect.soft(await telling(60), 'and leaves a true copy alone').toEqual([]);

  expect.soft(await ask({ questions: [{ name: service.name.toUpperCase(), type: 'SRV' }] })).toMatchObject([
    {
      answers: [{ type: 'SRV', flush: true }],
      additionals: expect.arrayContaining([expect.objectContaining(address)]),
    },
  ]);
  expect
    .soft(await ask({ questions: [{ name: address.name, type: 'MX' }] }), 'it says what its own names lack')
    .toMatchObject([{ answers: [{ type: 'NSEC', data: { rrtypes: expect.arrayContaining(['A']) } }] }]);

  expect(await askFrom(client, 40_000, { id: 77, questions: [BROWSE] }), 'as dig asks').toMatchObject([
    { id: 77, questions: [BROWSE], answers: [{ data: service.name, ttl: 10 }] },
  ]);
});

test('a server of one family denies the other, and a new address replaces its records with no goodbye', async ({
  box,
}) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  const watcher = await startAndSettle(builder, client, '-n', 'cafe\u0301', '--listen', '0.0.0.0');
  const [{ answers, additionals }] = await askFrom(client, 5353, { questions: [BROWSE] });
  expect.soft(answers[0].data, 'its name is precomposed').toMatch(/^caf\u00e9 \(/);
  expect.soft(additionals.filter(({ type }) => type === 'NSEC')).toMatchObject([{ data: { rrtypes: ['A'] } }]);
  const inCapitals = { name: answers[0].data.toUpperCase(), type: 'SRV' };
  expect.soft(await askFrom(client, 5353, { questions: [inCapitals] }), 'only ASCII has no case').toEqual([]);

  await builder.must('ip', 'address', 'add', '10.0.0.9/24', 'dev', 'eth0', 'label', 'eth0:1');
  await watcher.waitFor('10.0.0.9');
  expect.soft(watcher.stdout, 'an alias is of its interface').toMatch(/"10\.0\.0\.1".*"10\.0\.0\.9"/);
  await builder.must('ip', 'address', 'add', '10.0.0.10/24', 'dev', 'eth0');
  await watcher.waitFor('10.0.0.10');
  expect(watcher.stdout).not.toContain('"ttl":0');
  await builder.must('tapline-server', 'stop');
  await watcher.waitFor('"ttl":0');
});

testWith(
  'namespaces',
  'ip',
  'nsenter',
  'python3',
)('a unicast answer may make 255 hops, which shows that it made none', async ({ box }) => {
  const [host] = await createHosts(box, 'builder');
  await host.must('tapline-server', 'start', '-n', 'build');
  const ask = `from socket import *
import struct
IP_RECVTTL = 12
peer = socket(AF_INET, SOCK_DGRAM)
peer.bind(('127.0.0.1', 0))
peer.setsockopt(IPPROTO_IP, IP_RECVTTL, 1)
peer.sendto(bytes.fromhex('${browsingInClass('0001')}'), ('224.0.0.251', 5353))
print(*struct.unpack('i', peer.recvmsg(9000, 64)[1][0][2]))`;
  expect(await host.must('python3', '-c', ask)).toBe('255\n');
});

test('a client ignores the case of a TXT key, and all but its first value', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  await connectHosts(box, [builder, client]);
  await builder.must('tapline-server', 'start', '-n', 'build', '--port', '7001', '--no-advertise');
  const name = `by hand.${SERVICE}`;
  const answers = [
    { ...BROWSE, data: name },
    { name, type: 'SRV', data: { target: 'builder.local', port: 7001 } },
    { name, type: 'TXT', data: ['=', 'NickName=first', 'nickname=second'] },
  ].map((record) => ({ ...record, ttl: 120 }));
  await builder
    .start(['node', PEER, 'answer', '5353', JSON.stringify([{ type: 'response', answers }])])
    .waitFor('listening');
  expect(await client.servers('specified', '--use-server=first')).toMatchObject([{ nickname: 'build', online: true }]);
});

test('a server that is on one network twice does not take itself for a rival', async ({ box }) => {
  const [builder, client] = await createHosts(box, 'builder', 'client');
  const hub = await connectHosts(box, [builder, client]);
  await hub.must('sh', '-c', `ip link add spare up master hub type veth peer eth1 netns ${builder.pid}`);
  await builder.must('sh', '-c', 'ip address add 10.0.0.9/24 dev eth1; ip link set eth1 up');
  await builder.must('tapline-server', 'start', '-n', 'build');
  const advertised = async () =>
    (await askFrom(client, 5353, { questions: [BROWSE] }))
      .flatMap(({ answers, additionals }) => [...answers, ...additionals])
      .flatMap(({ type, data }) => (type === 'A' ? [data] : []));
  const seen = new Set();
  await until(async () => {
    for (const address of await advertised()) seen.add(address);
    return seen.has('10.0.0.1') && seen.has('10.0.0.9');
  });
});

test("a stranger's answer never leads to loopback, and counts only from port 5353", async ({ box }) => {
  const [client, stranger] = await createHosts(box, 'client', 'stranger');
  await connectHosts(box, [client, stranger]);
  await stranger.must('sh', '-c', 'ip -4 address flush dev eth0; ip address add 10.9.9.9/24 dev eth0');
  await client.must('sh', '-c', 'for name in all eth0; do echo 0 > /proc/sys/net/ipv4/conf/$name/rp_filter; done');
  const listen = `for (const port of [5353, 5354]) net.createServer((socket) => {
    console.log(socket.localAddress + ':' + port); socket.destroy() }).listen(port, '0.0.0.0', () => console.error(port))`;
  const listener = client.start(['node', '-e', listen]);
  await until(() => listener.stderr.includes('5354'));
  for (const port of [5353, 5354]) {
    const name = `false-${port}.${SERVICE}`;
    const answers = [
      { ...BROWSE, data: name },
      { name, type: 'SRV', data: { target: 'false.local', port } },
      ...['127.0.0.1', '10.0.0.1'].map((data) => ({ name: 'false.local', type: 'A', data })),
    ].map((record) => ({ ...record, ttl: 120 }));
    const packets = JSON.stringify([{ type: 'response', answers }]);
    await stranger.start(['node', PEER, 'answer', String(port), packets]).waitFor('listening');
  }
  expect(await client.servers('online')).toEqual([]);
  await listener.waitFor('\n');
  expect(listener.stdout).toBe('10.0.0.1:5353\n');
});
