import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect } from 'vitest';
import { REPOSITORY, testWith, until } from '../support/index.ts';
import { connectHosts, createHosts } from './network.ts';
import { buildsLogged, TRUST } from './support.ts';

// It never tries a connection again, so each one that is lost is for the client to make up.
const HAPROXY = `
defaults
  mode tcp
  retries 0
  timeout connect 5s
  timeout client 60s
  timeout server 60s
listen tapline
  bind 10.0.0.3:7443
  balance roundrobin
  server one 10.0.0.1:7443 check inter 500 fall 2
  server two 10.0.0.2:7443 check inter 500 fall 2
`;

testWith(
  'namespaces',
  'ip',
  'nsenter',
  'haproxy',
  'btf',
)(
  'two replicas behind HAProxy serve 500 builds while one is killed, and no client fails',
  { timeout: 600_000 },
  async ({ box }) => {
    const hosts = await createHosts(box, 'one', 'two', 'balancer', 'client');
    const [one, two, balancer, client] = hosts;
    await connectHosts(box, hosts);
    for (const replica of [one, two])
      await replica.must('tapline-server', 'start', '--ssl', 'identity', '--no-advertise');
    balancer.start(['haproxy', '-db', '-f', box.write('haproxy.cfg', HAPROXY)]);
    await until(async () => (await client.run('tapline', '--use-server=10.0.0.3:7443', TRUST)).status === 0);

    symlinkSync(join(REPOSITORY, 'node_modules'), box.path('node_modules'));
    await build({
      entryPoints: [join(import.meta.dirname, 'many-builds.ts')],
      outfile: box.path('many-builds.mjs'),
      bundle: true,
      format: 'esm',
      platform: 'node',
      external: ['ws', 'bonjour-service'],
    });
    const [{ pid }] = JSON.parse(await one.must('tapline-server', 'status', '--json'));
    const load = client.start(['node', 'many-builds.mjs', '10.0.0.3:7443', '500', '20']);
    await load.waitFor('built\n'.repeat(150));
    process.kill(pid, 'SIGKILL');

    const { status, stdout, stderr } = await load.finished;
    expect(stdout, stderr).toBe('built\n'.repeat(500));
    expect(status).toBe(0);
    expect(stderr).toMatch(/was lost/);
    for (const replica of [one, two]) expect(buildsLogged(replica.env.TAPLINE_DIR).length).toBeGreaterThan(20);
  },
);
