// Where a script runs, when that is not simply here.
import { integerValue, type Option } from '@tapline/base/cli';
import type { Settings } from '../settings.ts';

export interface RemoteSettings {
  /** In the order given, which numbers the hosts. */
  sources: ({ uri: string } | { file: string })[];
  prefix: boolean;
  /** How many connections may be in the making at once. */
  connections: number;
  /** How long a host, or to it this client, may be silent. */
  timeoutSeconds: number;
}

export function defaultRemoteSettings(): RemoteSettings {
  // A jump host's sshd starts to refuse at ten connections that have not logged in yet.
  return { sources: [], prefix: false, connections: 8, timeoutSeconds: 30 };
}

export const remoteOptions: Option<Settings>[] = [
  {
    long: 'remote',
    value: 'URI',
    help: 'run on [USER@]HOST, ssh://[USER@]HOST[:PORT], unix:PATH, k8s://NODE or direct://; may be repeated',
    apply: ({ remote }, uri) => remote.sources.push({ uri }),
  },
  {
    long: 'remote-file',
    value: 'FILE',
    help: 'run on each host of this list, which has one on each line',
    apply: ({ remote }, file) => remote.sources.push({ file }),
  },
  {
    long: 'remote-prefix',
    help: 'begin each line of output with "N: ", where N is its remote_id()',
    apply: ({ remote }) => (remote.prefix = true),
  },
  {
    long: 'remote-connections',
    value: 'N',
    help: 'make at most this many connections at a time (8); all hosts still run together',
    apply: ({ remote }, count, spelling) => (remote.connections = integerValue(count, spelling, 1, 1024)),
  },
  {
    long: 'remote-timeout',
    value: 'SECONDS',
    help: 'give up a host that is silent for this long (30); it then removes its probes too',
    apply: ({ remote }, seconds, spelling) => (remote.timeoutSeconds = integerValue(seconds, spelling, 1, 86_400)),
  },
];
