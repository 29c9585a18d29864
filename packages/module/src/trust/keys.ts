// Trust is in public keys, which are known by their fingerprints.
import { createPublicKey, type KeyObject } from 'node:crypto';
import { isSha256, sha256 } from '../digest.ts';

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
