// A client and a server that differ, and hosts whose names or networks are amiss.
import { join } from 'node:path';
import { expect } from 'vitest';
import { connectHosts, createHosts } from '../server/network.ts';
import { HELLO, TRUST, trustedServer } from '../server/support.ts';
import { expectRefusal, printed, REPOSITORY, test, testWith, until } from '../support/index.ts';

const NETWORK = ['namespaces', 'ip', 'nsenter'];

test('locales change neither a module nor its output', async ({ box }) => {
  const { use } = await trustedServer(box, { env: { LC_ALL: 'tr_TR.ISO-8859-9' } });
  const script = `global a probe oneshot { a["ä"] = 1; a["i"] = 2; a["I"] = 3; a["Z"] = 1234567
    foreach (key+ in a) printf("%s %d,", key, a[key]) println(ctime(0), @1) }`;
  const modules = new Set();
  for (const LC_ALL of ['C', 'de_DE.UTF-8']) {
    const outcome = await box.run(['tapline', use, '--disable-cache', '-m', 'same', '-e', script, 'é'], {
      env: { LC_ALL },
    });
    expect(outcome).toEqual(printed('I 3,Z 1234567,i 2,ä 1,Thu Jan  1 00:00:00 1970é\n'));
    modules.add(box.read('same.tapl', 'hex'));
  }
  expect(modules.size).toBe(1);
});

testWith('faketime', 'openssl')('a wrong clock matters only to a certificate, and is then shown', async ({ box }) => {
  const at = (offset: string, ...argv: string[]) =>
    box.run(['faketime', '-m', '--exclude-monotonic', '-f', offset, ...argv]);
  const certs = (tool: string) => join(REPOSITORY, 'certs', tool);
  await box.must([certs('make-authority'), 'ours', 'our CA']);
  await box.must([certs('issue'), 'ours', 'client', 'now', 'now']);
  await at('+2d', certs('issue'), 'ours', 'client', 'early', 'early');
  const { use } = await trustedServer(box, { args: ['--client-ca', 'ours/cert.pem'] });
  const as = (who) => [
    'tapline',
    use,
    `--client-certificate=${who}/cert.pem`,
    `--client-key=${who}/key.pem`,
    '-e',
    HELLO,
  ];
  for (const offset of ['-20y', '+5y']) expect(await at(offset, ...as('now'))).toEqual(printed('hello\n'));
  expectRefusal(await at('+20y', ...as('now')), /expired on/, /this host's, which says 2\d{3}-/);
  expectRefusal(await box.run(as('early')), /not valid yet by the server's clock, which says/, /set that clock/);
});

testWith(...NETWORK, 'socat')(
  'a host whose name is odd or changes, whose port 5353 is taken, or with no multicast',
  async ({ box }) => {
    const [builder, client] = await createHosts(box, 'builder', 'client');
    await connectHosts(box, [builder, client]);
    const rename = (name: string) => builder.must('sh', '-c', 'echo "$0" >/proc/sys/kernel/hostname', name);
    const takePort = async (host) => {
      host.start(['socat', '-u', 'UDP4-RECV:5353', '/dev/null']);
      host.start(['socat', '-u', 'UDP6-RECV:5353,ipv6only', '/dev/null']);
      await until(async () => (await host.must('ss', '-Hlun', 'sport', '5353')).trim().split('\n').length === 2);
    };
    await rename('büro_1');
    await builder.must('tapline-server', 'start', '-n', 'build');
    await client.must('tapline', '--use-server=build', TRUST);
    await rename('renamed');
    await builder.must('tapline-server', 'restart');
    expect(await client.run('tapline', '--use-server=renamed', '-e', HELLO)).toEqual(printed('hello\n'));

    const taken = /another program holds UDP port 5353/;
    await builder.must('tapline-server', 'stop');
    await takePort(builder);
    expect((await builder.run('tapline-server', 'start', '-n', 'build')).stderr).toMatch(taken);
    // No query is answered now, as on a network that drops them.
    expect(await client.run('tapline', '--use-server', '-e', HELLO)).toEqual(printed('hello\n'));
    await takePort(client);
    expectRefusal(await client.run('tapline', '--use-server=renamed', '-e', HELLO), taken, /--use-server=HOST:7443/);
  },
);
