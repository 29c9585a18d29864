// What a server says of itself over mDNS. Anyone can say it, so it is a hint and never a reason to trust.
import { isObject } from '@tapline/module';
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

export interface Advertisement extends ServerInfo {
  fingerprint: string;
  serial: string;
}

export type Hint = Partial<Record<keyof Advertisement, string>>;

/** `flush` marks those whose names no other responder has. */
export type OwnRecord = Exclude<Answer, { type: 'OPT' }> & { ttl: number };

/** The records of RFC 6763. */
export function recordsOf(advertisement: Advertisement, port: number, link: Link): OwnRecord[] {
  const { nickname, instance } = advertisement;
  const service = `_${SERVICE_TYPE}._tcp.local`;
  // The names hold the instance: nicknames may repeat, and HOST.local belongs to the host's own responder.
  const name = `${nickname.replaceAll('.', '-')} (${instance}).${service}`;
  const host = `tapline-${instance}.local`;
  const text = Object.entries(advertisement)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${String(value).slice(0, MAX_VALUE_LENGTH)}`);
  const addresses = link.addresses
    .toSorted((first, second) => Number(second.family === link.family) - Number(first.family === link.family))
    .slice(0, MAX_ADDRESSES);
  const shared = { ttl: TTL_SECONDS };
  const unique = { ...shared, flush: true };
  return [
    { ...shared, name: ALL_SERVICE_TYPES, type: 'PTR', data: service },
    { ...shared, name: service, type: 'PTR', data: name },
    { ...unique, name, type: 'SRV', data: { target: host, port } },
    { ...unique, name, type: 'TXT', data: text },
    ...addresses.map(({ family, address }): OwnRecord => ({
      ...unique,
      name: host,
      type: family === 'IPv4' ? 'A' : 'AAAA',
      data: address,
    })),
  ];
}

export function hintOf(textRecord: unknown): Hint {
  const entries = isObject(textRecord) ? Object.entries(textRecord) : [];
  return Object.fromEntries(entries.filter(([, value]) => typeof value === 'string'));
}
