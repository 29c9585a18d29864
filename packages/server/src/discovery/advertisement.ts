// A server's mDNS advertisement. Anyone can forge one, so it helps to find a server and never grants trust.
import type { Answer } from 'dns-packet';
import type { ServerInfo } from '../protocol/messages.ts';
import type { Link } from './links.ts';

/** `_tapline._tcp` */
export const SERVICE_TYPE = 'tapline';
export const ALL_SERVICE_TYPES = '_services._dns-sd._udp.local';
/** With more, an answer might not fit one packet. */
export const MAX_ADDRESSES = 8;

/** For this long, other browsers list a server that was killed. */
const TTL_SECONDS = 120;
/** A TXT entry holds 255 bytes. This many characters cannot make more. */
const MAX_VALUE_LENGTH = 64;
const MAX_LABEL_BYTES = 63;

export interface Advertisement extends ServerInfo {
  fingerprint: string;
  serial: string;
}

export type AdvertisedInfo = Partial<Record<keyof Advertisement, string>>;

/** `flush` marks those whose names no other responder has. */
export type OwnRecord = Exclude<Answer, { type: 'OPT' }> & { ttl: number };

/** The records of RFC 6763. */
export function recordsOf(advertisement: Advertisement, port: number, link: Link): OwnRecord[] {
  const { nickname, instance } = advertisement;
  const service = `_${SERVICE_TYPE}._tcp.local`;
  // The names hold the instance: nicknames may repeat, and HOST.local belongs to the host's own responder.
  const name = `${labelOf(nickname, ` (${instance})`)}.${service}`;
  const host = `tapline-${instance}.local`;
  const text = Object.entries(advertisement)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${String(value).slice(0, MAX_VALUE_LENGTH)}`);
  const shared = { ttl: TTL_SECONDS };
  const unique = { ...shared, flush: true };
  return [
    { ...shared, name: ALL_SERVICE_TYPES, type: 'PTR', data: service },
    { ...shared, name: service, type: 'PTR', data: name },
    { ...unique, name, type: 'SRV', data: { target: host, port } },
    { ...unique, name, type: 'TXT', data: text },
    ...addressesToGive(link).map(({ family, address }): OwnRecord => ({
      ...unique,
      name: host,
      type: family === 'IPv4' ? 'A' : 'AAAA',
      data: address,
    })),
  ];
}

/** Names on the wire are precomposed, which makes a few letters longer. dns-packet cannot put a dot in a label. */
function labelOf(nickname: string, ending: string): string {
  const characters = [...nickname.normalize('NFC').replaceAll('.', '-')];
  while (Buffer.byteLength(characters.join('') + ending) > MAX_LABEL_BYTES) characters.pop();
  return characters.join('') + ending;
}

/** Alternates IPv4 and IPv6 addresses, so that both are listed, and both links of an interface give the same list. */
function addressesToGive({ addresses }: Link): Link['addresses'] {
  const counts = { IPv4: 0, IPv6: 0 };
  const turns = addresses.map((address) => ({ address, turn: counts[address.family]++ }));
  turns.sort((first, second) => first.turn - second.turn);
  return turns.slice(0, MAX_ADDRESSES).map(({ address }) => address);
}

/** DNS ignores the case of ASCII letters alone. */
export function foldCase(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** Of a TXT record's strings. A key has no case, and counts only the first time: bonjour-service follows neither rule. */
export function advertisedInfoOf(strings: Buffer[]): AdvertisedInfo {
  const values = new Map<string, string | undefined>();
  for (const string of strings) {
    const [, key, value] = /^([^=]+)(?:=(.*))?$/s.exec(string.toString()) ?? [];
    if (key !== undefined && !values.has(foldCase(key))) values.set(foldCase(key), value);
  }
  return Object.fromEntries(values);
}
