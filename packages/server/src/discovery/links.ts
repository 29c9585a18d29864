// bonjour-service speaks on one interface and in one address family, and leaves socket errors unhandled. So each
// link gets an instance of its own, on a socket that is made and watched here.
import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { BlockList } from 'node:net';
import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os';
import Bonjour from 'bonjour-service';

const MDNS_PORT = 5353;
const GROUPS = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };

/** One address family on one interface. */
export interface Link {
  name: string;
  family: 'IPv4' | 'IPv6';
  /** All of the interface's addresses, of both families. */
  addresses: NetworkInterfaceInfo[];
}

export function currentLinks(): Link[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    (['IPv4', 'IPv6'] as const)
      // Linux carries IPv4 multicast over loopback, and no IPv6 multicast.
      .filter((family) => addresses.some((own) => own.family === family && !(own.internal && family === 'IPv6')))
      .map((family) => ({ name, family, addresses })),
  );
}

/** `onError` hears of what goes wrong later, none of which ends the link. */
export async function openLink(link: Link, onError: (error: unknown) => void): Promise<Bonjour> {
  const isIPv6 = link.family === 'IPv6';
  const type = isIPv6 ? 'udp6' : 'udp4';
  const group = GROUPS[link.family];
  const own = isIPv6 ? `::%${link.name}` : (link.addresses.find(({ family }) => family === 'IPv4')?.address ?? '');
  const socket = createSocket({ type, reuseAddr: true, ipv6Only: isIPv6 });
  try {
    // Bound to the group, it takes no unicast away from another responder on this host.
    socket.bind(MDNS_PORT, isIPv6 ? `${group}%${link.name}` : group);
    await once(socket, 'listening');
    socket.addMembership(group, own);
    socket.setMulticastInterface(own);
    socket.setMulticastTTL(255);
  } catch (error) {
    socket.close();
    throw error;
  }
  const options: object = { socket, type, ip: group, interface: own, bind: false };
  const bonjour = new Bonjour(options, onError);
  socket.removeAllListeners('error').on('error', onError);
  guardMessages(socket, link, onError);
  return bonjour;
}

/** An IPv4 socket also hears the other links, and a malformed packet can make the library throw. */
function guardMessages(socket: Socket, link: Link, onError: (error: unknown) => void): void {
  const listeners = socket.listeners('message') as ((packet: Buffer, sender: RemoteInfo) => void)[];
  const here = subnetsOf([link]);
  const anywhere = subnetsOf(currentLinks());
  socket.removeAllListeners('message').on('message', (packet, sender) => {
    if (link.family === 'IPv4' && anywhere.check(sender.address) && !here.check(sender.address)) return;
    try {
      for (const listener of listeners) listener(packet, sender);
    } catch (error) {
      onError(error);
    }
  });
}

function subnetsOf(links: Link[]): BlockList {
  const subnets = new BlockList();
  for (const { family, address, cidr } of links.flatMap(({ addresses }) => addresses)) {
    if (family === 'IPv4') subnets.addSubnet(address, Number(cidr?.split('/')[1] ?? 32));
  }
  return subnets;
}
