import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { buildsLogged, trustedServer } from '../server/support.ts';
import { GUEST_TIMEOUT_MS, guestObstacle, runInGuest } from '../guest/index.js';
import { REPOSITORY, test, until } from '../support/index.ts';
import { linesOf, remotes } from './support.ts';

const GUESTS = ['6.1', '6.1-arm64'];

const SERVE = `modprobe -a virtio_pci virtio_console
tapline-run --trust-signer cert.pem
until [ -e /dev/vport*p1 ]; do sleep 1; done
./serve-port /dev/vport*p1 &
until [ -e /tmp/done ]; do sleep 1; done; sleep 10`;

const SCRIPT = `global bytes, started
probe timer.s(1) { if (!started++) system("/bin/dd if=/dev/zero of=/dev/null bs=512 count=1000 2>/dev/null") }
probe syscall.write { if (execname() == "dd" && fd == 1) bytes <<< count }
probe syscall.exit_group { if (execname() == "dd" && @count(bytes)) println("counted") }
probe end { printf("%s %d %d\\n", %( arch == "arm64" %? "arm64" %: "x86_64" %), @count(bytes), @sum(bytes)) }`;

test(
  'one command instruments an x86-64 and an arm64 guest at once',
  { timeout: GUEST_TIMEOUT_MS },
  async ({ box, skip }) => {
    for (const obstacle of GUESTS.map(guestObstacle)) if (obstacle) skip(obstacle);
    const { use } = await trustedServer(box);
    cpSync(join(box.userFolder, 'ssl/cert.pem'), box.path('payload/cert.pem'));
    cpSync(join(REPOSITORY, 'deploy/guest/serve-port'), box.path('payload/serve-port'));
    const guests = GUESTS.map((kernel) =>
      runInGuest(kernel, { serve: SERVE }, { payload: box.path('payload'), port: box.path(kernel), seconds: 1200 }),
    );
    await until(() => GUESTS.every((kernel) => existsSync(box.path(kernel))), GUEST_TIMEOUT_MS);
    const client = ['tapline', use, ...remotes(...GUESTS.map((kernel) => `unix:${kernel}`)), '--remote-prefix'];
    async function startOnBoth(script: string, sign: string) {
      // The first connection waits for the guests to boot.
      const run = box.start([...client, '--remote-timeout=500', '-g', '-e', script]);
      const isOver = () => run.child.exitCode !== null;
      await until(() => isOver() || [0, 1].every((id) => linesOf(run.stdout, id).includes(sign)), GUEST_TIMEOUT_MS);
      return run;
    }

    const counting = await startOnBoth(SCRIPT, 'counted');
    counting.killGroup('SIGINT');
    const { stdout, ...rest } = await counting.finished;
    expect(rest).toEqual({ status: 0, stderr: '' });
    expect(linesOf(stdout, 0)).toEqual(['counted', 'x86_64 1000 512000']);
    expect(linesOf(stdout, 1)).toEqual(['counted', 'arm64 1000 512000']);
    const builds = buildsLogged(box.userFolder);
    expect(builds.map(({ architecture }) => architecture).sort()).toEqual(['arm64', 'x86_64']);

    // A client that dies ends its run, and leaves the port fit for the next.
    const dying = await startOnBoth('probe timer.ms(100) { println("up") } probe end { println("stale") }', 'up');
    dying.kill('SIGKILL');
    await dying.finished;
    const last = await box.run([
      ...client,
      '--remote-timeout=500',
      '-e',
      'probe end { println("last") }',
      '-c',
      'touch /tmp/done',
    ]);
    expect({ ...last, stdout: last.stdout.split('\n').sort() }).toEqual({
      status: 0,
      stdout: ['', '0: last', '1: last'],
      stderr: '',
    });
    for (const { serve } of await Promise.all(guests)) expect(serve.status).toBe(0);
  },
);
