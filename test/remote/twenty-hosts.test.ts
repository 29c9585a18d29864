import { expect } from 'vitest';
import { isInKernel, testWith, until } from '../support/index.ts';
import { kernelObjectsOn, SSH_NEEDS, sshNetwork } from './ssh-network.ts';
import { linesOf } from './support.ts';

const [DOWN, CUT] = [7, 13];

/** Each tick prints half a line, so that lines would mix unless they were held back. */
const SCRIPT = `
global ticks, bytes
probe timer.ms(200) { if (ticks++ % 2) printf("%d of %s\\n", ticks / 2, remote_uri()) else print("line ") }
probe syscall.write { if (pid() == target() && fd == 1) bytes[execname()] <<< count }
probe end {
  if (ticks % 2) printf("%d of %s\\n", ticks / 2 + 1, remote_uri())
  foreach (name in bytes) printf("%d %d %s %d %d\\n", remote_id(), (ticks + 1) / 2, name, @count(bytes[name]), @sum(bytes[name]))
}`;

testWith('ebpf', 'flock', ...SSH_NEEDS)(
  'one command instruments 20 hosts through sshd, with one down and one cut off midway',
  { timeout: 600_000 },
  async ({ box }) => {
    const { client, hosts, server, use } = await sshNetwork(box, 20);
    const whole = [...hosts.keys()].filter((id) => id !== DOWN && id !== CUT);
    box.write('hosts', hosts.map(({ name }) => `${name}\n`).join(''));
    await hosts[DOWN].must('ip', 'link', 'set', 'eth0', 'down');
    const gate = box.start(['flock', '-F', 'gate', 'sh', '-c', 'echo shut; exec sleep 3600']);
    await gate.waitFor('shut');

    const command = `flock -sF ${box.path('gate')} dd if=/dev/zero of=/dev/null bs=512 count=1000 status=none`;
    const fleet = ['--remote-file=hosts', '--remote-prefix', '--remote-timeout=20'];
    const run = client.start(['tapline', use, ...fleet, '-e', SCRIPT, '-c', command]);
    for (const id of [...whole, CUT]) await run.waitFor(`${id}: line 1 of host${id}\n`);

    // Nothing is closed, and no packet tells either end.
    const probes = kernelObjectsOn(hosts[CUT]);
    expect(probes.map(({ kind }) => kind)).toContain('prog');
    await hosts[CUT].must('ip', 'link', 'set', 'eth0', 'down');
    await until(() => !probes.some(isInKernel));
    await run.waitFor(`WARNING: ${CUT}: the connection was silent`);
    gate.killGroup('SIGKILL');

    const { status, stdout, stderr } = await run.finished;
    for (const id of whole) {
      const lines = linesOf(stdout, id);
      expect(lines.pop()).toBe(`${id} ${lines.length} dd 1000 512000`);
      expect(lines).toEqual(lines.map((_, index) => `line ${index + 1} of host${id}`));
    }
    expect(stdout).toMatch(/^(\d+: .*\n)+$/);
    expect(linesOf(stdout, DOWN)).toEqual([]);
    expect(stderr.slice(stderr.indexOf('tapline: ')).match(/^(tapline:| ) .*/gm)).toEqual([
      'tapline: 2 of 20 hosts failed',
      expect.stringMatching(/^ {2}7 host7: cannot connect: .*No route to host/),
      expect.stringMatching(/^ {2}13 host13: the connection was silent for 20 s/),
    ]);
    expect(status).toBe(1);
    expect(server.stdout.match(/"msg":"build"/g)).toHaveLength(1);
  },
);
