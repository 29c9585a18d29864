// What a value of `--use-server` can mean. A word without a port may be a host, a nickname, a serial or a fingerprint.
import { showAddress, type Address } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { parseFingerprint, type KeyHolder } from '@tapline/module';
import { namesKey } from '@tapline/module/decisions';
import { parseAddress } from '@tapline/server/protocol';

/** A bare `--use-server`. */
export const ANY_SERVER = '';

export type ServerName =
  | { kind: 'any' }
  | { kind: 'address'; address: Address }
  /** `host` is set if the word can be one. */
  | { kind: 'word'; word: string; host?: string };

const SERIAL_WITH_COLONS = /^[0-9a-f]{2}(:[0-9a-f]{2}){2,}$/i;

export function parseServerName(word: string): ServerName {
  if (word === ANY_SERVER) return { kind: 'any' };
  if (parseFingerprint(word)) return { kind: 'word', word };
  const { host, port } = parseAddress(word) ?? {};
  if (host !== undefined && port !== undefined) return { kind: 'address', address: { host, port } };
  if (SERIAL_WITH_COLONS.test(word)) return { kind: 'word', word };
  if (host !== undefined) return { kind: 'word', word, host };
  throw usageError(
    `--use-server does not take "${word}"`,
    'Write HOST, HOST:PORT or [IPV6]:PORT with a port from 1 to 65535, or a nickname or serial from --list-servers.',
  );
}

export function addressesOf({ addresses }: KeyHolder): Address[] {
  return addresses.flatMap((text) => {
    const { host, port } = parseAddress(text) ?? {};
    return host !== undefined && port !== undefined ? [{ host, port }] : [];
  });
}

/** The addresses at which a recorded key is to be looked for, or nothing if the name does not mean that key. */
export function recordedAddresses(name: ServerName, key: KeyHolder): Address[] | undefined {
  const all = addressesOf(key);
  if (name.kind === 'any') return all;
  if (name.kind === 'word' && (namesKey(name.word, key) || name.word === key.name)) return all;
  const matching = all.filter((address) =>
    name.kind === 'address' ? isSameAddress(address, name.address) : isSameHost(address.host, name.host),
  );
  return matching.length > 0 ? matching : undefined;
}

export function isSameAddress(a: Address, b: Address): boolean {
  return showAddress(a).toLowerCase() === showAddress(b).toLowerCase();
}

export function isSameHost(a: string | undefined, b: string | undefined): boolean {
  const plain = (host: string): string => host.toLowerCase().replace(/(\.local)?\.?$/, '');
  return a !== undefined && b !== undefined && plain(a) === plain(b);
}
