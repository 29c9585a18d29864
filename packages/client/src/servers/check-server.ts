// Checks a server's key and certificate before a script is sent to it.
import { TaplineError, showAddress } from '@tapline/base';
import { showFingerprint, type Purpose, type Trust } from '@tapline/module';
import { expiryOf } from '@tapline/module/certificates';
import type { KnownKey } from '@tapline/module/decisions';
import { addressesOf, isSameAddress } from './names.ts';
import type { Peer } from './peer.ts';

export interface TrustPolicy {
  trust: Trust;
  known: KnownKey[];
  purposes: Purpose[];
  fingerprints?: string[];
}

export function checkServer(peer: Peer, { trust, known, purposes, fingerprints }: TrustPolicy): void {
  checkFingerprint(peer, fingerprints);
  const where = showAddress(peer.address);
  const key = showFingerprint(peer.holder.fingerprint);
  const grant = `tapline --use-server=${where} --trust-servers=ssl,signer`;
  for (const purpose of purposes) {
    const { state } = trust.standing(peer.holder.fingerprint, purpose);
    if (state === 'trusted') continue;
    const role = purpose === 'ssl' ? '' : ' as a module signer';
    if (state === 'revoked') {
      const remedy = `Use another server. If that was a mistake, trust it again with: ${grant}`;
      throw new TaplineError('server-revoked', `the server at ${where} is revoked${role} (key ${key})`, remedy);
    }
    const earlier = purpose === 'ssl' ? earlierKeyAt(peer, known) : undefined;
    if (earlier) {
      throw new TaplineError(
        'server-key-changed',
        `the key of the server at ${where} has changed: it was ${showFingerprint(earlier.fingerprint)}, and is now ${key}`,
        `Someone may be posing as it. If its operator confirms the new key, trust that with: ${grant}`,
      );
    }
    throw new TaplineError(
      'server-untrusted',
      `the server at ${where} is not trusted${role} (key ${key})`,
      `If tapline-server certificate on that host shows this key, trust it with: ${grant}`,
    );
  }
  checkExpiry(peer);
}

export function earlierKeyAt(
  { address, holder }: Pick<Peer, 'address' | 'holder'>,
  known: KnownKey[],
): KnownKey | undefined {
  const there = known.filter(
    (key) => key.ssl === 'trusted' && addressesOf(key).some((one) => isSameAddress(one, address)),
  );
  return there.some(({ fingerprint }) => fingerprint === holder.fingerprint) ? undefined : there[0];
}

export function checkFingerprint({ address, holder }: Peer, fingerprints: string[] | undefined): void {
  if (!fingerprints || fingerprints.includes(holder.fingerprint)) return;
  throw new TaplineError(
    'wrong-fingerprint',
    `the server at ${showAddress(address)} has the key ${showFingerprint(holder.fingerprint)}, not that of --fingerprint`,
    'Someone may be posing as it. Compare with what tapline-server certificate shows on that host.',
  );
}

/** A certificate that is not yet valid is accepted, since that only ever means that a clock is wrong. */
export function checkExpiry({ address, certificate }: Peer): void {
  const expiry = expiryOf(certificate);
  if (expiry.getTime() > Date.now()) return;
  throw new TaplineError(
    'certificate-expired',
    `the certificate of the server at ${showAddress(address)} expired on ${expiry.toISOString()}`,
    'Its operator can renew it (tapline-server certificate renew, then restart), and trust in it will hold. ' +
      `If it should still be valid, check the server's clock, and this host's, which says ${new Date().toISOString()}.`,
  );
}
