// Combines the trust stores into one decision for each key.
import type { KeyObject } from 'node:crypto';
import { stateFolders, type StateFolders } from '@tapline/base';
import type { Signer } from './keys.ts';
import { existingOwnSigner } from './own-key.ts';
import { TrustStore, type Purpose, type Scope } from './store.ts';

export interface TrustedKey {
  fingerprint: string;
  publicKey: KeyObject;
  name: string;
}

export type Standing =
  { state: 'trusted'; key: TrustedKey } | { state: 'revoked'; name: string; scope: Scope } | { state: 'unknown' };

export interface SignerTrust {
  standing(fingerprint: string, purpose: 'signer'): Standing;
}

/** It reads the stores at each question, so a long run can ask again and see a revocation. */
export class Trust implements SignerTrust {
  constructor(
    readonly stores: readonly TrustStore[],
    private readonly ownKey: () => Signer | undefined = () => undefined,
  ) {}

  /** A revocation in any store outranks every grant. */
  standing(fingerprint: string, purpose: Purpose): Standing {
    let key: TrustedKey | undefined;
    for (const store of this.stores) {
      const record = store.find(fingerprint, purpose);
      if (record?.state === 'revoked') return { state: 'revoked', name: record.name, scope: store.scope };
      if (record?.publicKey) key ??= { fingerprint, publicKey: record.publicKey, name: record.name };
    }
    if (!key && purpose === 'signer') {
      const own = this.ownKey();
      if (own?.fingerprint === fingerprint) key = { fingerprint, publicKey: own.publicKey, name: 'your own key' };
    }
    return key ? { state: 'trusted', key } : { state: 'unknown' };
  }
}

/**
 * The trust for a user's own runs: the host's store, the user's store, and the user's own key (`own`, if already
 * loaded).
 */
export function userTrust(folders: StateFolders = stateFolders(), own?: Signer): Trust {
  const stores = [new TrustStore(folders.host, 'host'), new TrustStore(folders.user, 'user')];
  return new Trust(stores, () => own ?? existingOwnSigner(folders.user));
}

/** For what root runs on another user's behalf. */
export function hostTrust(folders: StateFolders = stateFolders()): Trust {
  return new Trust([new TrustStore(folders.host, 'host')]);
}
