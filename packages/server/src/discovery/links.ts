// A socket speaks mDNS on one interface and in one address family, so each link gets one of its own.
import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { BlockList } from 'node:net';
import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import { errorCode, errorReason } from '@tapline/base';

export const MDNS_PORT = 5353;
export const GROUPS = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };
/** Of a DNS header's flags: the bit of a response, the operation and the error. */
const KIND_MASK = 0xf80f;
const KINDS = { query: 0, response: 0x8000 };

/** One address family on one interface. */
export interface Link {
  name: string;
  family: 'IPv4' | 'IPv6';
  /** All of the interface's addresses, of both families. */
  addresses: NetworkInterfaceInfo[];
}

export interface Sender extends RemoteInfo {
  /** Whether its address is in one of the link's own networks. */
  isNeighbour: boolean;
}

export function currentLinks(): Link[] {
  const devices = new Map<string, NetworkInterfaceInfo[]>();
  for (const [label, addresses = []] of Object.entries(networkInterfaces())) {
    // An alias such as eth0:1 is listed by itself, and is more addresses of eth0.
    const name = label.replace(/:.*/, '');
    devices.set(name, [...(devices.get(name) ?? []), ...addresses]);
  }
  return [...devices].flatMap(([name, addresses]) =>
    (['IPv4', 'IPv6'] as const)
      // Linux carries IPv4 multicast over loopback, and no IPv6 multicast.
      .filter((family) => addresses.some((own) => own.family === family && !(own.internal && family === 'IPv6')))
      .map((family) => ({ name, family, addresses })),
  );
}

export async function openLink(link: Link): Promise<Socket> {
  const isIPv6 = link.family === 'IPv6';
  const group = GROUPS[link.family];
  const own = isIPv6 ? `::%${link.name}` : (link.addresses.find(({ family }) => family === 'IPv4')?.address ?? '');
  const socket = createSocket({ type: isIPv6 ? 'udp6' : 'udp4', reuseAddr: true, ipv6Only: isIPv6 });
  try {
    // Bound to the group, it takes no unicast away from another responder on this host.
    socket.bind(MDNS_PORT, isIPv6 ? `${group}%${link.name}` : group);
    await once(socket, 'listening');
    socket.addMembership(group, own);
    socket.setMulticastInterface(own);
    socket.setMulticastTTL(255);
    socket.setTTL(255);
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket;
}

/** Why this host cannot use mDNS, in full or in part. Nothing if it can. */
export async function whyMdnsUnavailable(): Promise<string | undefined> {
  const links = currentLinks();
  if (links.length === 0) return 'no network interface is up';
  const attempts = await Promise.allSettled(links.map(async (link) => void (await openLink(link)).close()));
  const failures = attempts.flatMap((attempt) => (attempt.status === 'rejected' ? [attempt.reason as unknown] : []));
  if (failures.some((failure) => errorCode(failure) === 'EADDRINUSE')) {
    return `another program holds UDP port ${MDNS_PORT}, and does not share it`;
  }
  return failures.length === links.length ? `no interface allows multicast (${errorReason(failures[0])})` : undefined;
}

/** Passes on the link's packets of one kind, but for those that RFC 6762 says to ignore. */
export function listenOn(
  socket: Socket,
  link: Link,
  kind: 'query' | 'response',
  hear: (packet: Buffer, sender: Sender) => void,
): void {
  const isNear = networksOf([link]);
  const isNearAnyLink = networksOf(currentLinks());
  socket.on('message', (packet, sender) => {
    const isNeighbour = isNear(sender);
    // An IPv4 socket also hears the other links, and only the sender's address tells them apart.
    if (link.family === 'IPv4' && !isNeighbour && (isLoopback(link) || isNearAnyLink(sender))) return;
    if (kind === 'response' && sender.port !== MDNS_PORT) return;
    try {
      if ((packet.readUInt16BE(2) & KIND_MASK) === KINDS[kind]) hear(packet, { ...sender, isNeighbour });
    } catch {
      // A malformed packet can make whatever reads it throw.
    }
  });
}

export function isLoopback({ addresses }: Link): boolean {
  return addresses.some(({ internal }) => internal);
}

function networksOf(links: Link[]): (sender: RemoteInfo) => boolean {
  const networks = new BlockList();
  const typeOf = (family: Link['family']): 'ipv4' | 'ipv6' => (family === 'IPv4' ? 'ipv4' : 'ipv6');
  for (const { family, address, cidr } of links.flatMap(({ addresses }) => addresses)) {
    if (cidr) networks.addSubnet(address, Number(cidr.split('/')[1]), typeOf(family));
  }
  return ({ address, family }) => networks.check(address.replace(/%.*/, ''), typeOf(family));
}
