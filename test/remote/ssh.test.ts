// --remote through the system's ssh and a real sshd.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { expectRefusal, isInKernel, printed, testWith, until } from '../support/index.ts';
import { kernelObjectsOn, PASSWORD, SSH_NEEDS, sshNetwork } from './ssh-network.ts';
import { linesOf, remotes } from './support.ts';

const UNTIL_STOPPED = 'probe begin { println("up") } probe end { println("down ", remote_uri()) }';
const ON_THE_KERNEL = `${UNTIL_STOPPED} probe syscall.write { if (pid() == target()) println(count) }`;

testWith(...SSH_NEEDS)('every form of address arrives, and no argument is read as code', async ({ box }) => {
  const { client, use } = await sshNetwork(box, 1);
  const forms = ['host0', 'root@host0', 'ssh://root@10.0.0.2:22/'];
  const hostile = `$(touch ${box.path('run')}); \`touch ${box.path('run')}\` '"`;
  const script = 'global g = "" probe oneshot { println(remote_uri(), " ", @1, " ", g) }';
  const args = [use, ...remotes(...forms), '--remote-prefix', `-Gg=${hostile}`, '-e', script, hostile];
  const { status, stdout, stderr } = await client.run('tapline', ...args);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  for (const [id, form] of forms.entries()) expect(linesOf(stdout, id)).toEqual([`${form} ${hostile} ${hostile}`]);
  expect(existsSync(box.path('run'))).toBe(false);
});

testWith(...SSH_NEEDS)('each host verifies the module, and each failure has its remedy', async ({ box }) => {
  const { client, hosts, use } = await sshNetwork(box, 2);
  const hello = ['-e', 'probe oneshot { println("hello") }'];
  await hosts[1].must('tapline-run', '--revoke-signer', `${client.env.TAPLINE_DIR}/ssl/cert.pem`);
  const mixed = await client.run('tapline', use, ...remotes('host0', 'host1', 'host0:2222', 'nobody@host0'), ...hello);
  expect(mixed).toMatchObject({ status: 1, stdout: 'hello\n' });
  expect(mixed.stderr).toContain('tapline: 3 of 4 hosts failed');
  expect(mixed.stderr).toMatch(/^ {2}1 host1: .*revoked/m);
  expect(mixed.stderr).toMatch(/^ {2}2 host0:2222: cannot connect: .*Connection refused/m);
  expect(mixed.stderr).toMatch(/^ {2}3 nobody@host0: cannot connect: .*Permission denied.*\n.*ssh-copy-id/m);

  const ownKey = await client.run('tapline', '--remote', 'host0', ...hello);
  expectRefusal(ownKey, /host0: the host does not trust your own key/, /--trust-signer/);
  await hosts[0].must('tapline-run', '--trust-signer', box.write('key.pem', /-----BEGIN[^]*/.exec(ownKey.stderr)[0]));
  expect(await client.run('tapline', '--remote', 'host0', ...hello)).toEqual(printed('hello\n'));
});

// A shared connection's ssh ends at SIGINT even when it was told to ignore that.
const SHARED = 'ControlMaster auto\nControlPath /run/%C';

testWith('ebpf', ...SSH_NEEDS)('Ctrl-C runs end everywhere, and kill -9 leaves no probe', async ({ box }) => {
  const { client, hosts, use } = await sshNetwork(box, 2, { sshConfig: SHARED });
  await client.start(['ssh', 'host1', 'echo shared; exec sleep 3600']).waitFor('shared');
  async function start() {
    const run = client.start(['tapline', use, ...remotes('host0', 'host1'), '-e', ON_THE_KERNEL, '-c', 'sleep 3600']);
    await run.waitFor('up\nup\n');
    await until(() => hosts.every((host) => kernelObjectsOn(host).some(({ kind }) => kind === 'prog')));
    return run;
  }

  const interrupted = await start();
  interrupted.killGroup('SIGINT');
  const { stdout, ...rest } = await interrupted.finished;
  expect(rest).toEqual({ status: 0, stderr: '' });
  expect(stdout.trimEnd().split('\n').sort()).toEqual(['down host0', 'down host1', 'up', 'up']);

  const killed = await start();
  const probes = hosts.flatMap(kernelObjectsOn);
  killed.kill('SIGKILL');
  await until(() => !probes.some(isInKernel));
});

testWith('script', ...SSH_NEEDS)(
  'hosts that want a password ask in turn, and Ctrl-C still runs end',
  async ({ box }) => {
    const { client, use } = await sshNetwork(box, 2, { sshConfig: 'PubkeyAuthentication no' });
    box.write('run.stp', UNTIL_STOPPED);
    const command = `exec tapline ${use} --remote host0 --remote host1 run.stp`;
    const enter = [`--target=${client.pid}`, '--net', '--mount', `--wd=${box.folder}`];
    const env = { ...box.env, ...client.env, SHELL: '/bin/sh' };
    const terminal = spawn('nsenter', [...enter, 'script', '-qec', command, '/dev/null'], { env });
    onTestFinished(() => void terminal.kill('SIGKILL'));
    let screen = '';
    terminal.stdout.on('data', (text) => (screen += text));
    const count = (text: string) => screen.split(text).length - 1;

    for (const turn of [1, 2]) {
      await until(() => count('password:') === turn);
      terminal.stdin.write(`${PASSWORD}\n`);
    }
    await until(() => count('up\r\n') === 2);
    terminal.stdin.write('\x03');
    expect(await once(terminal, 'close')).toEqual([0, null]);
    expect([count('down host0'), count('down host1')]).toEqual([1, 1]);
  },
);
