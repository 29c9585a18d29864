// A client and hosts that run a real sshd, each in namespaces of its own. They see no account or key of this machine.
import { copyFileSync, mkdirSync, readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { connectHosts, createHosts, type Host } from '../server/network.ts';
import { kernelObjectsOf, type Sandbox, type TestProcess } from '../support/index.ts';

export const SSH_NEEDS = ['namespaces', 'ip', 'ssh', 'sshd', 'openssl'];
export const PASSWORD = 'open sesame';

export interface SshNetwork {
  client: Host;
  hosts: Host[];
  /** It runs on the client, and every host trusts it. */
  server: TestProcess;
  /** `--use-server=...` */
  use: string;
}

/** The hosts are host0, host1 and so on, names that only the client's ssh configuration knows. */
export async function sshNetwork(box: Sandbox, count: number, { sshConfig = '' } = {}): Promise<SshNetwork> {
  const names = Array.from({ length: count }, (_, index) => `host${index}`);
  const [client, ...hosts] = await createHosts(box, 'client', ...names);
  await Promise.all([connectHosts(box, [client, ...hosts]), makeAccounts(box, names, sshConfig)]);
  const ownAccounts = 'mount --bind etc/passwd /etc/passwd; mount --bind etc/shadow /etc/shadow';
  const ownRun = 'mount -t tmpfs -o mode=755 run /run; mkdir /run/sshd';
  await Promise.all([client, ...hosts].map((host) => host.must('sh', '-ec', `${ownAccounts}; ${ownRun}`)));

  const use = '--use-server=127.0.0.1:7443';
  const place = ['--listen', '127.0.0.1', '--port', '7443', '--no-advertise'];
  const server = client.start(['tapline-server', 'start', '--foreground', '-n', 'build', ...place]);
  await server.waitFor('Started');
  await client.must('tapline', use, '--trust-servers=ssl,no-prompt');
  await hosts[0].must('tapline-run', '--trust-signer', join(client.env.TAPLINE_DIR, 'ssl/cert.pem'));
  for (const host of hosts.slice(1)) await box.must(['cp', '-aT', join(box.root, 'host0'), join(box.root, host.name)]);
  await Promise.all(hosts.map((host) => startSshd(box, host)));
  return { client, hosts, server, use };
}

async function makeAccounts(box: Sandbox, names: string[], sshConfig: string): Promise<void> {
  const home = box.path('home');
  mkdirSync(join(home, '.ssh'), { recursive: true, mode: 0o700 });
  for (const key of ['host-key', 'home/.ssh/id_ed25519']) {
    await box.must(['ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', key]);
  }
  copyFileSync(join(home, '.ssh/id_ed25519.pub'), join(home, '.ssh/authorized_keys'));
  box.write('home/.ssh/known_hosts', `* ${box.read('host-key.pub')}`);
  const aliases = names.map((name, index) => `Host ${name}\n  HostName 10.0.0.${index + 2}\n`);
  box.write(
    'home/.ssh/config',
    `IdentityAgent none\nKexAlgorithms curve25519-sha256\n${sshConfig}\n${aliases.join('')}`,
  );
  box.write('etc/passwd', `root:x:0:0::${home}:/bin/sh\nsshd:x:100:65534::/run/sshd:/bin/false\n`);
  box.write('etc/shadow', `root:${(await box.must(['openssl', 'passwd', '-6', PASSWORD])).trim()}:::::::\n`);
}

/** As the first process of a PID namespace, it takes its sessions with it when the test ends. */
async function startSshd(box: Sandbox, host: Host): Promise<void> {
  const environment = Object.entries({ ...host.env, PATH: box.env.PATH }).map(([name, value]) => `"${name}=${value}"`);
  const settings = [
    `HostKey ${box.path('host-key')}`,
    'PidFile none',
    'StrictModes no',
    'PermitRootLogin yes',
    `SetEnv ${environment.join(' ')}`,
  ];
  const config = box.write(`${host.name}.sshd`, `${settings.join('\n')}\n`);
  const sshd = host.start(['unshare', '--pid', '--kill-child', '--mount-proc', '/usr/sbin/sshd', '-De', '-f', config]);
  await sshd.waitFor('Server listening');
}

/** The eBPF objects that the host's processes hold. */
export function kernelObjectsOn(host: Host) {
  const network = readlinkSync(`/proc/${host.pid}/ns/net`);
  return readdirSync('/proc').flatMap((pid) => {
    try {
      return /^\d+$/.test(pid) && readlinkSync(`/proc/${pid}/ns/net`) === network ? kernelObjectsOf(pid) : [];
    } catch {
      // It has ended.
      return [];
    }
  });
}
