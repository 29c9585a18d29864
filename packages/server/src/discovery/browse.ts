// Finds servers by mDNS on every network interface.
import type { RemoteInfo, Socket } from 'node:dgram';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Bonjour from 'bonjour-service';
import { advertisedInfoOf, MAX_ADDRESSES, SERVICE_TYPE, type AdvertisedInfo } from './advertisement.ts';
import { currentLinks, GROUPS, isLoopback, listenOn, openLink, type Link } from './links.ts';

/** The pause after each query. Multicast may be lost, so it is sent three times. */
const PAUSES_MS = [250, 500, 750];

const ignore = (): undefined => undefined;

export interface DiscoveredServer {
  info: AdvertisedInfo;
  /** Where it may be reached, with the address that the answer came from first. */
  hosts: string[];
  port: number;
}

/** Reports each answer as it comes. Resolves when no more are to be expected, or `signal` fires. */
export async function browse(onDiscovered: (discovered: DiscoveredServer) => void, signal: AbortSignal): Promise<void> {
  await Promise.all(currentLinks().map((link) => browseLink(link, onDiscovered, signal)));
}

async function browseLink(
  link: Link,
  onDiscovered: (discovered: DiscoveredServer) => void,
  signal: AbortSignal,
): Promise<void> {
  // A link without multicast is one on which nothing is found.
  const socket = await openLink(link).catch(ignore);
  if (!socket) return;
  const bonjour = bonjourOn(socket, link);
  const report = (service: Bonjour.Service): void => onDiscovered(discoveredServerOf(service, link));
  for (const pause of PAUSES_MS) {
    if (signal.aborted) break;
    const browser = bonjour.find({ type: SERVICE_TYPE }, report);
    // A browser keeps one answer for each name. Forgetting them stops a false answer from hiding the true one.
    browser.on('up', () => browser.services.splice(0));
    await sleep(pause, undefined, { signal }).catch(ignore);
    browser.stop();
  }
  await new Promise((resolve) => bonjour.destroy(resolve));
}

/** Left to itself, the library leaves socket errors unhandled, and believes any packet. */
function bonjourOn(socket: Socket, link: Link): Bonjour {
  const options: object = { socket, ip: GROUPS[link.family], bind: false };
  const bonjour = new Bonjour(options, ignore);
  const listeners = socket.listeners('message') as ((packet: Buffer, sender: RemoteInfo) => void)[];
  socket.removeAllListeners('message').removeAllListeners('error').on('error', ignore);
  listenOn(socket, link, 'response', (packet, sender) => listeners.forEach((listener) => listener(packet, sender)));
  return bonjour;
}

function discoveredServerOf(service: Bonjour.Service, link: Link): DiscoveredServer {
  // The library's published types leave out the TXT record's own strings.
  const { rawTxt = [], referer, addresses = [], port }: Bonjour.Service & { rawTxt?: Buffer[] } = service;
  const withZone = (host: string): string => (/^fe80:/i.test(host) ? `${host.split('%')[0]}%${link.name}` : host);
  // A remote host's answer must not direct this host to its own loopback address.
  const advertised = addresses.filter((host) => isIP(host) && (isLoopback(link) || !/^(127\.|0\.|::)/.test(host)));
  const hosts = new Set([...(referer ? [referer.address] : []), ...advertised].map(withZone));
  return { info: advertisedInfoOf(rawTxt), hosts: [...hosts].slice(0, MAX_ADDRESSES), port };
}
