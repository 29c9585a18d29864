// What a running server has to outlast.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { HELLO, LOCAL, TRUST, trustedServer } from '../server/support.ts';
import { expectRefusal, printed, test, testWith, until } from '../support/index.ts';
import { activeBuilds } from './builds.ts';
import { Disk } from './disk.ts';
import { connectSecurely, post } from './raw-http.ts';
import { IS_FULL, some, tally } from './rounds.ts';
import { slowScript } from './scripts.ts';

const USE = '--use-server=127.0.0.1:7443';
const connectTo = (box, port: number) => connectSecurely(port, readFileSync(join(box.userFolder, 'ssl/cert.pem')));

for (const log of some(['>server.log', '--log=server.log'], 1)) {
  testWith('namespaces', 'ip')(
    `with ${log}, it builds on a full disk, and refuses a restart`,
    async ({ box, task }) => {
      const disk = await Disk.create(box);
      await disk
        .start(['sh', '-c', `exec tapline-server start --foreground ${LOCAL.join(' ')} ${log}`])
        .waitFor('Started');
      await disk.host.must('tapline', USE, TRUST);
      // A line of the log that is longer than a page is cut off.
      const build = (name) => disk.host.run('tapline', USE, box.write(name, HELLO));
      const free = disk.fill({ pages: 0 });
      for (const name of ['1', '2'])
        expect(await build(`${'long/'.repeat(700)}${name}.stp`)).toEqual(printed('hello\n'));
      expectRefusal(await disk.run('tapline-server', 'restart'), /no space left/, /Free some space/);
      tally(task, 'full disk, under a running server');
      free();
      expect(await build('after.stp')).toEqual(printed('hello\n'));
      const lines = readFileSync(disk.path('server.log'), 'utf8').trimEnd().split('\n');
      expect(lines.map((line) => JSON.parse(line)).at(-1).script).toMatch(/after\.stp/);
      expect(disk.litter()).toEqual([]);
    },
  );
}

testWith('btf')(
  'requests that were sent in a row give their places back when the connection drops',
  async ({ box }) => {
    const { port } = await box.startServer({ args: ['--max-threads=1'] });
    const socket = await connectTo(box, port);
    socket.write([1, 2, 3].map((mark) => post(slowScript(mark, 3000))).join(''));
    await until(async () => (await activeBuilds(box, port)) === 3);
    socket.destroy();
    await until(async () => (await activeBuilds(box, port)) === 0);
  },
);

test.runIf(IS_FULL)('a client that never reads its module loses its place', async ({ box }) => {
  const { port } = await box.startServer();
  const socket = (await connectTo(box, port)).pause();
  // More than the sockets' buffers hold.
  socket.write(post(`probe begin { ${'println(1, "x") '.repeat(60_000)} }`));
  await until(async () => (await activeBuilds(box, port)) === 1);
  await until(async () => (await activeBuilds(box, port)) === 0, 300_000);
  socket.destroy();
});

test('its cache may be deleted', async ({ box }) => {
  const { use } = await trustedServer(box);
  const cache = join(box.userFolder, 'server-cache');
  rmSync(cache, { recursive: true });
  expect(await box.tapline(use, '-e', HELLO)).toEqual(printed('hello\n'));
  expect((await box.tapline(use, '-v', '-e', HELLO)).stderr).toMatch(/from the server's cache/);
  expect(readdirSync(cache)).toHaveLength(1);
});
