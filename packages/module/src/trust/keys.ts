// Public keys and their fingerprints. Trust is granted to keys, not to certificates.
import { createPublicKey, type KeyObject } from 'node:crypto';
import { isSha256, sha256 } from '@tapline/base';

export interface Signer {
  privateKey: KeyObject;
  publicKey: KeyObject;
  fingerprint: string;
}

export function signerOf(privateKey: KeyObject): Signer {
  const publicKey = createPublicKey(privateKey);
  return { privateKey, publicKey, fingerprint: fingerprintOf(publicKey) };
}

/** The SHA-256 of the key's SubjectPublicKeyInfo, which a renewed certificate keeps. */
export function fingerprintOf(publicKey: KeyObject): string {
  return sha256(publicKey.export({ type: 'spki', format: 'der' }));
}

export const STRONG_KEYS = 'Ed25519, ECDSA on P-256, P-384 or P-521, or RSA of 2048 bits or more';

/** One of `STRONG_KEYS`. */
export function isStrongKey({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): boolean {
  if (type === 'rsa') return (details?.modulusLength ?? 0) >= 2048;
  return type === 'ed25519' || ['prime256v1', 'secp384r1', 'secp521r1'].includes(details?.namedCurve ?? '');
}

export function showFingerprint(fingerprint: string): string {
  return `sha256:${fingerprint}`;
}

/** Takes a fingerprint in either case, with or without `sha256:` and colons. */
export function parseFingerprint(text: string): string | undefined {
  const digits = text
    .trim()
    .toLowerCase()
    .replace(/^sha256:/, '')
    .replaceAll(':', '');
  return isSha256(digits) ? digits : undefined;
}
