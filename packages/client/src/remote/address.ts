// The forms of `--remote`.
import { isIPv6 } from 'node:net';
import type { TaplineError } from '@tapline/base';
import { usageError } from '@tapline/base/cli';

export interface SshAddress {
  kind: 'ssh';
  host: string;
  user?: string;
  port?: number;
}

export interface KubernetesAddress {
  kind: 'k8s';
  node: string;
  namespace: string;
  context?: string;
}

export type Address = SshAddress | KubernetesAddress | { kind: 'unix'; path: string } | { kind: 'direct' };

// An ssh configuration can put a host or a user into a shell's command, as ProxyCommand's %h does. So neither may hold
// what a shell reads as code, nor begin as an option does.
const HOST = /^\w[\w.+-]*$/;
const USER = /^\w[\w.@+-]*$/;
const ZONE = /^(%\w[\w.-]*)?$/;
const KUBERNETES_NAME = /^[a-z\d]([a-z\d.-]*[a-z\d])?$/;
const KUBERNETES_CONTEXT = /^\w[\w.:/@+-]*$/;
const DEFAULT_NAMESPACE = 'tapline';

const FORMS = 'Write [USER@]HOST, ssh://[USER@]HOST[:PORT], unix:PATH, k8s://NODE or direct://';

type Refuse = (why: string, remedy?: string) => TaplineError;

export function parseAddress(uri: string): Address {
  const refuse: Refuse = (why, remedy = FORMS) => usageError(`cannot run on ${JSON.stringify(uri)}: ${why}`, remedy);
  const [, scheme = 'ssh', rest = uri] =
    /^([a-z][a-z\d+]*):\/\/(.*)$/is.exec(uri) ?? /^(unix|direct):(.*)$/is.exec(uri) ?? [];
  switch (scheme.toLowerCase()) {
    case 'ssh':
      return sshAddress(rest === uri ? rest : rest.replace(/\/$/, ''), refuse);
    case 'k8s':
      return kubernetesAddress(rest, refuse);
    case 'unix':
      if (rest === '' || rest.includes('\0')) throw refuse('it names no socket', 'Write unix:PATH.');
      return { kind: 'unix', path: rest };
    case 'direct':
      if (rest !== '') throw refuse('direct:// is this host, and takes no name');
      return { kind: 'direct' };
    case 'libvirt':
      throw refuse('libvirt:// is not supported', 'Give the domain a virtio-serial channel, and use unix:PATH.');
    default:
      throw refuse(`there is no way to connect by ${scheme}://`);
  }
}

function sshAddress(text: string, refuse: Refuse): SshAddress {
  const at = text.lastIndexOf('@');
  const user = at < 0 ? undefined : text.slice(0, at);
  const place = text.slice(at + 1);
  const [, host = place, port] = /^\[(.*)\](?::([^:]*))?$/.exec(place) ?? /^([^:]*):([^:]*)$/.exec(place) ?? [];
  if (user?.includes(':')) throw refuse('it holds a password', 'Leave it out, and log in with a key.');
  if (user !== undefined && !USER.test(user)) throw refuse(`${JSON.stringify(user)} is not a user's name`);
  if (!HOST.test(host) && !isZonedIPv6(host)) throw refuse(`${JSON.stringify(host)} is not a host's name or address`);
  if (port === undefined) return { kind: 'ssh', host, user };
  if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535) throw refuse(`"${port}" is not a port`);
  return { kind: 'ssh', host, user, port: Number(port) };
}

function isZonedIPv6(host: string): boolean {
  const [address = ''] = host.split('%');
  return isIPv6(address) && ZONE.test(host.slice(address.length));
}

function kubernetesAddress(text: string, refuse: Refuse): KubernetesAddress {
  const form = 'Write k8s://NODE, or k8s://NODE?namespace=NAME&context=NAME.';
  const [, node = '', query] = /^(.*?)\/?(?:\?(.*))?$/s.exec(text) ?? [];
  const { namespace = DEFAULT_NAMESPACE, context, ...others } = Object.fromEntries(new URLSearchParams(query));
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw refuse(`there is no setting "${unknown}"`, form);
  if (!KUBERNETES_NAME.test(node)) throw refuse(`${JSON.stringify(node)} is not a node's name`, form);
  if (!KUBERNETES_NAME.test(namespace)) throw refuse(`${JSON.stringify(namespace)} is not a namespace's name`, form);
  if (context !== undefined && !KUBERNETES_CONTEXT.test(context)) {
    throw refuse(`${JSON.stringify(context)} is not a context's name`, form);
  }
  return { kind: 'k8s', node, namespace, context };
}
