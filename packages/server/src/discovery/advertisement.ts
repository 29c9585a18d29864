// What a server says of itself over mDNS. Anyone can say it, so it is a hint and never a reason to trust.
import { isObject } from '@tapline/module';
import type { ServerInfo } from '../protocol/messages.ts';

/** `_tapline._tcp` */
export const SERVICE_TYPE = 'tapline';

/** The library corrupts an entry of more than 255 bytes. This many characters cannot make one. */
const MAX_VALUE_LENGTH = 64;

export interface Advertisement extends ServerInfo {
  fingerprint: string;
  serial: string;
}

export type Hint = Partial<Record<keyof Advertisement, string>>;

export function textRecordOf(advertisement: Advertisement): Record<string, string> {
  const entries = Object.entries(advertisement).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([key, value]) => [key, String(value).slice(0, MAX_VALUE_LENGTH)]));
}

export function hintOf(textRecord: unknown): Hint {
  const entries = isObject(textRecord) ? Object.entries(textRecord) : [];
  return Object.fromEntries(entries.filter(([, value]) => typeof value === 'string'));
}
