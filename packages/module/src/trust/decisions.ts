// Granting, revoking and listing trust.
import { TaplineError, type StateFolders } from '@tapline/base';
import { plainSerial } from './certificates.ts';
import { isStrongKey, parseFingerprint, showFingerprint, STRONG_KEYS } from './keys.ts';
import { TrustStore, type KeyHolder, type Purpose, type TrustRecord } from './store.ts';
import { userTrust, type Standing, type Trust } from './trust.ts';

export const PURPOSES: readonly Purpose[] = ['ssl', 'signer'];

export interface Decision {
  holder: KeyHolder;
  purpose: Purpose;
  state: TrustRecord['state'];
  store: TrustStore;
}

export type KnownKey = KeyHolder & Record<Purpose, Standing['state']>;

/** Root's decision on a signer applies to the whole host. Any other user's applies to their own runs. */
export function storeFor(purpose: Purpose, allUsers: boolean, folders: StateFolders): TrustStore {
  const isRoot = process.geteuid?.() === 0;
  if (allUsers && !isRoot) {
    const remedy = 'Run this as root, or leave out all-users to decide for yourself alone.';
    throw new TaplineError('not-root', 'only root can change trust for all users', remedy);
  }
  const isForHost = isRoot && (allUsers || purpose === 'signer');
  return isForHost ? new TrustStore(folders.host, 'host') : new TrustStore(folders.user, 'user');
}

/** Refuses to trust a weak key, or one that the other store has revoked. */
export function checkDecision({ holder, purpose, state, store }: Decision, folders: StateFolders): void {
  if (state === 'granted' && holder.publicKey && !isStrongKey(holder.publicKey)) {
    throw new TaplineError(
      'bad-key',
      `the key of ${showHolder(holder)} is too weak, or cannot sign`,
      `Use ${STRONG_KEYS}.`,
    );
  }
  const other = userTrust(folders).stores.find(({ scope }) => scope !== store.scope);
  if (state === 'revoked' || !other || other.find(holder.fingerprint, purpose)?.state !== 'revoked') return;
  throw new TaplineError(
    'revoked',
    `${showHolder(holder)} is revoked ${showRole(purpose, other)}, which outranks this grant`,
    other.scope === 'host'
      ? 'Only root can lift that, by granting the trust again with all-users.'
      : 'Lift that first, by granting the trust again without all-users.',
  );
}

/** Returns a sentence that says what was done. */
export function recordDecision({ holder, purpose, state, store }: Decision): string {
  const earlier = store.find(holder.fingerprint, purpose);
  const addresses = [...new Set([...holder.addresses, ...(earlier?.addresses ?? [])])];
  store.record(purpose, { ...earlier, ...holder, addresses, state });
  const verb = state === 'revoked' ? 'Revoked' : earlier?.state === 'revoked' ? 'Trusted again' : 'Trusted';
  return `${verb} ${showRole(purpose, store)}: ${showHolder(holder)}`;
}

export function showRole(purpose: Purpose, { scope }: TrustStore): string {
  return `as ${purpose === 'ssl' ? 'an SSL peer' : 'a module signer'} for ${scope === 'host' ? 'all users' : 'this user'}`;
}

export function showHolder({ name, serial, fingerprint }: KeyHolder): string {
  return `${name} (${serial ? `serial ${serial}, ` : ''}key ${showFingerprint(fingerprint)})`;
}

/** Every key that any of the stores has a record of. */
export function knownKeys(trust: Trust): KnownKey[] {
  const holders = new Map<string, KeyHolder>();
  for (const record of trust.stores.flatMap((store) => PURPOSES.flatMap((purpose) => store.list(purpose)))) {
    const { fingerprint, name } = record;
    const known = holders.get(fingerprint);
    holders.set(fingerprint, {
      fingerprint,
      name: known?.publicKey ? known.name : name,
      publicKey: known?.publicKey ?? record.publicKey,
      serial: known?.serial ?? record.serial,
      addresses: [...new Set([...(known?.addresses ?? []), ...record.addresses])],
    });
  }
  return [...holders.values()].map((holder) => ({ ...holder, ...standingsOf(holder.fingerprint, trust) }));
}

export function standingsOf(fingerprint: string, trust: Trust): Record<Purpose, Standing['state']> {
  return { ssl: trust.standing(fingerprint, 'ssl').state, signer: trust.standing(fingerprint, 'signer').state };
}

/** Whether a word is this key's fingerprint, or its certificate's serial. */
export function namesKey(word: string, { fingerprint, serial }: Partial<KeyHolder>): boolean {
  return (fingerprint !== undefined && parseFingerprint(word) === fingerprint) || plainSerial(word) === serial;
}

/** A key of which nothing but the fingerprint is known can still be revoked. */
export function holderOfFingerprint(word: string): KeyHolder | undefined {
  const fingerprint = parseFingerprint(word);
  return fingerprint === undefined ? undefined : { fingerprint, name: 'unnamed', addresses: [] };
}
