// The server, its workers and its clients are killed at random moments of builds.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { buildsLogged, HELLO, runningServers, trustedServer } from '../server/support.ts';
import { printed, testWith, until } from '../support/index.ts';
import { activeBuilds, Build, durationOf } from './builds.ts';
import { Dice } from './dice.ts';
import { describing, IS_FULL, rounds, tally } from './rounds.ts';

const test = testWith('btf');
const CUT_OFF = /connection to the server .* was lost|cannot reach the server/;

test('a server that is killed starts again as it was, and has served only whole modules', async ({ box, task }) => {
  const dice = new Dice('server');
  const { use, port } = await trustedServer(box);
  const [{ fingerprint }] = await runningServers(box);
  const together = (builds) => Promise.all(builds.map((build) => build.succeed(use)));
  const newBuilds = () => [new Build(box, 10), new Build(box)];
  const duration = await durationOf(() => together(newBuilds()));
  for (const round of rounds(20, 1)) {
    await describing(`round ${round}`, async () => {
      const [{ pid }] = await runningServers(box);
      const builds = newBuilds();
      const clients = builds.map((build) => box.run(build.command(use)));
      await sleep(dice.fraction() * duration);
      process.kill(pid, 'SIGKILL');
      tally(task, 'server killed at a random moment');
      await until(async () => (await runningServers(box)).length === 0);
      await box.must(['tapline-server', 'start', '-n', 'build']);
      expect(await runningServers(box)).toMatchObject([{ port, fingerprint }]);
      (await Promise.all(clients)).forEach((outcome, index) => builds[index].check(outcome, CUT_OFF));
      await together(builds);
    });
  }
  expect(buildsLogged(box.userFolder).length).toBeGreaterThan(2);
  expect(readdirSync(join(box.userFolder, 'servers/build')).length).toBeLessThanOrEqual(2);
});

test('a client that is killed leaves a whole module or none, and its place on the server', async ({ box, task }) => {
  const dice = new Dice('client');
  const { use, port } = await trustedServer(box, { args: ['--max-threads=1'] });
  await new Build(box).succeed(use);
  const duration = await durationOf(() => new Build(box).succeed(use));
  for (const round of rounds(21, 1)) {
    await describing(`round ${round}`, async () => {
      const options = round % 3 === 2 ? [] : [use];
      let build, outcome;
      // A client that finished first was not killed.
      for (let within = duration; outcome?.status !== null; within /= 2) {
        const client = box.start((build = new Build(box)).command(...options));
        await sleep(dice.fraction() * within);
        client.kill('SIGKILL');
        build.check((outcome = await client.finished));
      }
      tally(task, 'client killed at a random moment');
      await until(async () => (await activeBuilds(box, port)) === 0);
      await build.succeed(...options);
      expect(readdirSync(box.folder).filter((name) => !/^build\d+\.(stp|tapl)$/.test(name))).toEqual([]);
    });
  }
});

test('workers that are terminated cost at most the builds that they held', async ({ box, task }) => {
  const dice = new Dice('worker');
  const env = { NODE_OPTIONS: `--require "${join(import.meta.dirname, 'end-workers.cjs')}"` };
  const { use, port } = await trustedServer(box, { args: ['--max-threads=1'], env });
  const [{ pid }] = await runningServers(box);
  const newBuilds = () => [new Build(box), new Build(box, 10)];
  const duration = await durationOf(() => Promise.all(newBuilds().map((build) => build.succeed(use))));
  for (const round of rounds(20, 1)) {
    await describing(`round ${round}`, async () => {
      const builds = newBuilds();
      const clients = builds.map((build) => box.run(build.command(use)));
      await sleep(dice.fraction() * duration);
      process.kill(pid, 'SIGUSR2');
      tally(task, 'worker terminated at a random moment');
      // Often this meets the worker that takes its place, while that one is starting.
      await sleep((dice.fraction() * duration) / 20);
      if (round % 2) process.kill(pid, 'SIGUSR2');
      (await Promise.all(clients)).forEach((outcome, index) => builds[index].check(outcome, /a worker/));
      await builds[0].succeed(use);
      await until(async () => (await activeBuilds(box, port)) === 0);
    });
  }
  expect(await runningServers(box)).toMatchObject([{ pid }]);
});

const LIMITS = [
  { limit: 'memory', option: `--rlimit-as=${40 * 2 ** 20}`, refusal: /needed more than 40 MiB/ },
  { limit: 'time', option: '--rlimit-cpu=1', refusal: /took more than 1 s/ },
];

// The tests of the pool and of the server go past each limit once.
for (const { limit, option, refusal } of IS_FULL ? LIMITS : []) {
  test(`workers that reach their ${limit} limit are replaced`, async ({ box, task }) => {
    const dice = new Dice(limit);
    const { use } = await trustedServer(box, { args: ['--max-threads=1', option] });
    const [{ pid }] = await runningServers(box);
    for (const round of rounds(8, 0)) {
      await describing(`round ${round}`, async () => {
        // Its size decides in which pass it is ended.
        const build = new Build(box, Math.round(2000 * 4 ** dice.fraction()));
        const outcome = await box.run(build.command(use));
        build.check(outcome, refusal);
        if (outcome.status) tally(task, `worker ended by its ${limit} limit`);
        expect(await box.tapline(use, '--poison-cache', '-e', HELLO)).toEqual(printed('hello\n'));
      });
    }
    expect(task.meta.faults).toBeDefined();
    expect(await runningServers(box)).toMatchObject([{ pid }]);
  });
}
