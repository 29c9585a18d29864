// A trust store is FOLDER/trust/PURPOSE/FINGERPRINT.json. With a file for each decision, writers need no lock and
// lose nothing of each other's, and a run reads only the record of its own signer.
import { createPublicKey, type KeyObject } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  isSha256,
  sha256,
  TaplineError,
  isStringList,
  jsonText,
  parseObject,
  makeFolder,
  writeAtomically,
  checkGuardedFolder,
  readGuardedFile,
} from '@tapline/base';

const STORE_FORMAT = 1;

/** By fingerprint. Records are read afresh at each question, but OpenSSL is slow to decode their keys. */
const decodedKeys = new Map<string, KeyObject>();

/** `ssl`: may be sent scripts. `signer`: its modules may run. */
export type Purpose = 'ssl' | 'signer';
export type Scope = 'user' | 'host';

/** A key, and what is known of its holder. Only the key decides anything; the rest is for finding and showing it. */
export interface KeyHolder {
  fingerprint: string;
  /** A key can be revoked by its fingerprint alone. */
  publicKey?: KeyObject;
  name: string;
  /** Of its certificate, in hexadecimal. */
  serial?: string;
  /** Each `HOST:PORT` at which it was trusted. */
  addresses: string[];
}

export interface TrustRecord extends KeyHolder {
  state: 'granted' | 'revoked';
}

export class TrustStore {
  constructor(
    readonly stateFolder: string,
    readonly scope: Scope,
  ) {}

  find(fingerprint: string, purpose: Purpose): TrustRecord | undefined {
    return this.#exists(purpose) ? this.#read(fingerprint, purpose) : undefined;
  }

  list(purpose: Purpose): TrustRecord[] {
    if (!this.#exists(purpose)) return [];
    return readdirSync(this.#folder(purpose))
      .sort()
      .map((name) => /^(.*)\.json$/.exec(name)?.[1])
      .filter(isSha256)
      .flatMap((fingerprint) => this.#read(fingerprint, purpose) ?? []);
  }

  /** Replaces this store's earlier decision on the key, unless `keepExisting`. Returns whether it wrote. */
  record(purpose: Purpose, record: TrustRecord, { keepExisting = false } = {}): boolean {
    const isShared = this.scope === 'host';
    if (!this.#exists(purpose)) makeFolder(this.#folder(purpose), isShared ? 0o755 : 0o700);
    const { state, name, serial, addresses } = record;
    const publicKey = record.publicKey?.export({ type: 'spki', format: 'pem' });
    const text = jsonText({ format: STORE_FORMAT, state, name, serial, addresses, publicKey });
    const mode = isShared ? 0o644 : 0o600;
    return writeAtomically(this.#path(record.fingerprint, purpose), text, { mode, keepExisting });
  }

  #exists(purpose: Purpose): boolean {
    return (
      checkGuardedFolder(this.stateFolder, { sticky: true }) &&
      checkGuardedFolder(join(this.stateFolder, 'trust')) &&
      checkGuardedFolder(this.#folder(purpose))
    );
  }

  #folder(purpose: Purpose): string {
    return join(this.stateFolder, 'trust', purpose);
  }

  #path(fingerprint: string, purpose: Purpose): string {
    if (!isSha256(fingerprint)) throw new RangeError('a fingerprint is 64 hexadecimal digits');
    return join(this.#folder(purpose), `${fingerprint}.json`);
  }

  #read(fingerprint: string, purpose: Purpose): TrustRecord | undefined {
    const path = this.#path(fingerprint, purpose);
    const bytes = readGuardedFile(path);
    return bytes && decodeRecord(path, fingerprint, bytes);
  }
}

/** A record that cannot be understood may be a revocation, so it is an error and is never skipped. */
function decodeRecord(path: string, fingerprint: string, bytes: Buffer): TrustRecord {
  const { format, state, name, serial, addresses, publicKey: pem } = parseObject(bytes.toString()) ?? {};
  if (typeof format === 'number' && format > STORE_FORMAT) {
    const message = `${path} has the newer format ${format}, and this Tapline reads format ${STORE_FORMAT}`;
    throw new TaplineError('trust-store-too-new', message, 'Upgrade Tapline on this host.');
  }
  const publicKey = decodeKey(pem, fingerprint);
  if (
    format === STORE_FORMAT &&
    (state === 'revoked' || (state === 'granted' && publicKey)) &&
    typeof name === 'string' &&
    (serial === undefined || typeof serial === 'string') &&
    isStringList(addresses)
  ) {
    return { fingerprint, state, name, serial, addresses, publicKey };
  }
  throw new TaplineError(
    'trust-store-damaged',
    `${path} is not a valid trust record`,
    'Remove that file, then grant or revoke the trust again.',
  );
}

function decodeKey(pem: unknown, fingerprint: string): KeyObject | undefined {
  try {
    // Hashing the stored bytes spares each run the export of the key, which OpenSSL is slow at.
    const der = Buffer.from(String(pem).replace(/-----[A-Z ]+-----/g, ''), 'base64');
    if (sha256(der) !== fingerprint) return undefined;
    const key = decodedKeys.get(fingerprint) ?? createPublicKey({ key: der, format: 'der', type: 'spki' });
    decodedKeys.set(fingerprint, key);
    return key;
  } catch {
    return undefined;
  }
}
