// The key that signs what a user builds without a server. Only that user's own runs trust it.
import { generateKeyPairSync, type KeyObject } from 'node:crypto';
import { join } from 'node:path';
import { TaplineError, makeFolder, writeAtomically, checkGuardedFolder, readGuardedFile } from '@tapline/base';
import { privateKeyIn } from './certificates.ts';
import { signerOf, type Signer } from './keys.ts';

const KEY_FILE = 'signing-key.pem';

/** Makes the key on first use. */
export function ownSigner(userFolder: string): Signer {
  const existing = existingOwnSigner(userFolder);
  if (existing) return existing;
  const path = join(userFolder, KEY_FILE);
  makeFolder(userFolder, 0o700);
  const pem = temporarySigner().privateKey.export({ type: 'pkcs8', format: 'pem' });
  writeAtomically(path, pem, { mode: 0o600, keepExisting: true });
  // Read back, since another process may have got there first.
  const signer = existingOwnSigner(userFolder);
  if (!signer) throw unusableKey(path);
  return signer;
}

export function existingOwnSigner(userFolder: string): Signer | undefined {
  const path = join(userFolder, KEY_FILE);
  const pem = checkGuardedFolder(userFolder, { sticky: true }) && readGuardedFile(path, { secret: true });
  return pem ? signerOf(parseKey(path, pem)) : undefined;
}

/** A key that is kept nowhere: for a module that runs at once, where the user's folder cannot be written. */
export function temporarySigner(): Signer {
  return signerOf(generateKeyPairSync('ed25519').privateKey);
}

function parseKey(path: string, pem: Buffer): KeyObject {
  try {
    return privateKeyIn(pem, path);
  } catch {
    throw unusableKey(path);
  }
}

function unusableKey(path: string): TaplineError {
  return new TaplineError(
    'bad-key',
    `${path} does not hold a private key`,
    'Restore it, or remove it to get a new key and then build your modules again.',
  );
}
