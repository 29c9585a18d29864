// Hosts on networks of the test's own. Each is a network namespace, which ends with the process that holds it.
import { join } from 'node:path';
import { until, type Sandbox } from '../support/index.ts';
import type { ProcessOptions } from '../support/process.ts';

export class Host {
  readonly env: Record<string, string>;

  private constructor(
    private readonly box: Sandbox,
    readonly name: string,
    readonly pid: number,
  ) {
    this.env = { TAPLINE_DIR: join(box.root, name, 'user'), TAPLINE_SYSTEM_DIR: join(box.root, name, 'host') };
  }

  /** It has only its loopback interface. */
  static async create(box: Sandbox, name: string): Promise<Host> {
    // Without duplicate address detection, an IPv6 address works at once.
    const setUp = `hostname ${name}; ip link set lo up; echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad`;
    const holder = box.start([
      'unshare',
      '--net',
      '--uts',
      '--mount',
      'sh',
      '-ec',
      `${setUp}; echo ready; exec sleep 3600`,
    ]);
    await holder.waitFor('ready');
    return new Host(box, name, holder.pid);
  }

  start(argv: string[], options: ProcessOptions = {}) {
    const enter = ['nsenter', `--target=${this.pid}`, '--net', '--uts', '--mount', `--wd=${this.box.folder}`];
    return this.box.start([...enter, ...argv], { ...options, env: { ...this.env, ...options.env } });
  }

  run(...argv: string[]) {
    return this.start(argv).finished;
  }

  async must(...argv: string[]): Promise<string> {
    const { status, stdout, stderr } = await this.run(...argv);
    if (status !== 0) throw new Error(`on ${this.name}, ${argv.join(' ')} gave status ${status}:\n${stdout}${stderr}`);
    return stdout;
  }

  async servers(which: string, ...args: string[]) {
    const servers = JSON.parse(await this.must('tapline', `--list-servers=${which}`, '--json', ...args));
    return servers.sort((a, b) => `${a.host} ${a.nickname}`.localeCompare(`${b.host} ${b.nickname}`));
  }
}

/** Joins hosts to a new switch through an interface of this name. They get PREFIX.1, PREFIX.2 and so on, if any. */
export async function connectHosts(box: Sandbox, hosts: Host[], { device = 'eth0', prefix = '10.0.0' } = {}) {
  const hub = await Host.create(box, 'switch');
  await hub.must('ip', 'link', 'add', 'hub', 'up', 'type', 'bridge', 'mcast_snooping', '0');
  for (const [index, host] of hosts.entries()) {
    await hub.must(
      'ip',
      'link',
      'add',
      `port${index}`,
      'up',
      'master',
      'hub',
      'type',
      'veth',
      'peer',
      device,
      'netns',
      String(host.pid),
    );
    if (prefix) await host.must('ip', 'address', 'add', `${prefix}.${index + 1}/24`, 'dev', device);
    await host.must('ip', 'link', 'set', device, 'up');
  }
  for (const host of hosts)
    await until(async () => (await host.must('ip', 'address', 'show', device)).match(/state UP[^]*fe80/));
  return hub;
}

export function createHosts(box: Sandbox, ...names: string[]): Promise<Host[]> {
  return Promise.all(names.map((name) => Host.create(box, name)));
}
