// The network is cut in the middle of a build, between hosts of the test's own.
import { expect } from 'vitest';
import { connectHosts, createHosts } from '../server/network.ts';
import { TRUST } from '../server/support.ts';
import { testWith, until } from '../support/index.ts';
import { Build } from './builds.ts';
import { some, tally } from './rounds.ts';

const USE = '--use-server=10.0.0.1:7443';

/** `slowed` is the end that can send only a trickle, so that the build cannot be over before the cut. */
const MOMENTS = [
  { moment: "the kernel's types are uploaded", sign: 'Sending the BTF', slowed: 'client' },
  { moment: 'the worker compiles', sign: 'Pass 2', slowed: 'server' },
  { moment: 'the module is downloaded', sign: 'Pass 4', slowed: 'server' },
];

const CUTS = [
  { cut: 'reset', lasts: false },
  { cut: 'link down', lasts: false },
  { cut: 'link down', lasts: true },
];

const cases = CUTS.flatMap((cut) => MOMENTS.map((moment) => ({ ...cut, ...moment })));

for (const { cut, lasts, moment, sign, slowed } of some(cases, 1)) {
  const title = `${cut} while ${moment}: ${lasts ? 'both ends give up' : 'the build is finished'}`;
  testWith(
    'namespaces',
    'ip',
    'ss',
    'tc',
    'curl',
    'btf',
  )(title, async ({ box, task }) => {
    const [server, client] = await createHosts(box, 'server', 'client');
    const hub = await connectHosts(box, [server, client]);
    await server.start(['tapline-server', 'start', '--foreground', '--no-advertise']).waitFor('Started');
    await client.must('tapline', USE, TRUST);
    const slow = (...words) =>
      ({ server, client })[slowed].must('tc', 'qdisc', words[0], 'dev', 'eth0', 'root', ...words.slice(1));
    await slow('add', 'tbf', 'rate', '40kbit', 'burst', '16k', 'limit', '16k');

    const build = new Build(box, 100);
    const building = client.start(build.command(USE, '-v'));
    await building.waitFor(sign);
    // At the switch, so that neither end is told.
    const setLink = (state) =>
      hub.must('ip', 'link', 'set', 'port0', ...(state === 'up' ? ['master', 'hub'] : ['nomaster']));
    if (cut === 'reset') await server.must('ss', '--kill', '--tcp', 'state', 'established', 'dst', '10.0.0.2');
    else await setLink('down');
    await slow('del');
    if (cut !== 'reset' && !lasts) {
      await until(async () =>
        /backoff:|timer:\(on/.test(await (slowed === 'server' ? server : client).must('ss', '-tio')),
      );
      await setLink('up');
    }

    const outcome = await building.finished;
    expect(outcome.status, outcome.stderr).toBe(lasts ? 1 : 0);
    build.check(outcome, /cannot reach the server|connection to the server .* was lost/, client.env);
    if (cut === 'reset' || lasts) expect(outcome.stderr).toMatch(/Passing over a server: .* was lost/);
    const metrics = ['curl', '-sS', '--noproxy', '*', '--cacert', `${server.env.TAPLINE_DIR}/ssl/cert.pem`];
    await until(async () =>
      /^tapline_builds_active 0/m.test(await server.must(...metrics, 'https://127.0.0.1:7443/metrics')),
    );
    tally(task, `network: ${cut}${lasts ? ' for good' : ''}`);

    await setLink('up');
    build.check(await client.run(...build.command(USE)), undefined, client.env);
  });
}
