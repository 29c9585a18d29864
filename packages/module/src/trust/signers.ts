// Managing signers on a host that has only the runtime. Each function returns the text to print.
import { existsSync, statSync } from 'node:fs';
import { TaplineError, jsonText, stateFolders } from '@tapline/base';
import { renderTable } from '@tapline/base/cli';
import { holderIn, readPemFile } from './certificates.ts';
import { checkDecision, holderOfFingerprint, knownKeys, namesKey, recordDecision, storeFor } from './decisions.ts';
import { showFingerprint } from './keys.ts';
import type { KeyHolder, TrustRecord } from './store.ts';
import { userTrust } from './trust.ts';

/** `path` is a certificate or a public key. */
export function trustSigner(path: string): string {
  return decide(holderIn(readPemFile(path), path), 'granted');
}

/** `signer` is a PEM file, a serial, a fingerprint or a name. */
export function revokeSigner(signer: string): string {
  const holders = findSigners(signer);
  if (holders.length > 0) return holders.map((holder) => decide(holder, 'revoked')).join('');
  throw new TaplineError(
    'signer-unknown',
    `"${signer}" is neither a file nor a signer that this host knows`,
    'Give its PEM file, or a serial or fingerprint from tapline-run --list-signers.',
  );
}

export function listSigners({ json = false } = {}): string {
  const signers = knownKeys(userTrust())
    .filter(({ signer }) => signer !== 'unknown')
    .map(({ name, serial, signer, fingerprint }) => ({
      name,
      serial,
      signer,
      fingerprint: showFingerprint(fingerprint),
    }));
  if (json) return jsonText(signers);
  if (signers.length === 0) return 'No signer is trusted or revoked.\n';
  const rows = signers.map(({ name, serial = '-', signer, fingerprint }) => [name, serial, signer, fingerprint]);
  return renderTable(['NAME', 'SERIAL', 'STATE', 'FINGERPRINT'], rows);
}

function findSigners(word: string): KeyHolder[] {
  // A bare key is named after its file, which may hold another key by now.
  if (existsSync(word) && !statSync(word).isDirectory()) return [holderIn(readPemFile(word), word)];
  const known = knownKeys(userTrust()).filter((key) => namesKey(word, key) || key.name === word);
  const unseen = holderOfFingerprint(word);
  return known.length === 0 && unseen ? [unseen] : known;
}

function decide(holder: KeyHolder, state: TrustRecord['state']): string {
  const folders = stateFolders();
  const decision = { holder, purpose: 'signer', state, store: storeFor('signer', false, folders) } as const;
  checkDecision(decision, folders);
  return `${recordDecision(decision)}\n`;
}
