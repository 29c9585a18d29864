import { execSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { chmodSync, chownSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { hostTrust, ownSigner, temporarySigner, TrustStore, userTrust } from '../src/index.ts';
import { holderIn, privateKeyIn } from '../src/trust/certificates.ts';
import { checkDecision } from '../src/trust/decisions.ts';
import { codeOf, scratchFolder } from './fixtures.ts';

const { fingerprint, publicKey } = temporarySigner();
const record = (state) => ({ fingerprint, publicKey, name: 'build', addresses: [], state });

function stores() {
  const root = scratchFolder();
  const folders = { user: join(root, 'user'), host: join(root, 'host') };
  const user = new TrustStore(folders.user, 'user');
  const host = new TrustStore(folders.host, 'host');
  const standing = () => userTrust(folders).standing(fingerprint, 'signer').state;
  return { folders, user, host, standing, file: join(folders.host, 'trust', 'signer', `${fingerprint}.json`) };
}

test.each([
  [undefined, undefined, 'unknown'],
  ['granted', undefined, 'trusted'],
  [undefined, 'granted', 'trusted'],
  ['granted', 'revoked', 'revoked'],
  ['revoked', 'granted', 'revoked'],
])('the host says %s and the user %s: %s', (ofHost, ofUser, expected) => {
  const { user, host, standing } = stores();
  if (ofHost) host.record('signer', record(ofHost));
  if (ofUser) user.record('signer', record(ofUser));
  expect(standing()).toBe(expected);
});

test.each([
  ['rsa', { modulusLength: 1024 }, false],
  ['ec', { namedCurve: 'secp112r1' }, false],
  ['x25519', {}, false],
  ['rsa', { modulusLength: 2048 }, true],
  ['ec', { namedCurve: 'P-384' }, true],
  ['ed25519', {}, true],
])('a key of %s %o can be revoked, and can be trusted: %s', (type, options, isStrong) => {
  const { folders, host } = stores();
  const pem = generateKeyPairSync(type, options).publicKey.export({ type: 'spki', format: 'pem' });
  const holder = holderIn(Buffer.from(pem), 'key.pem');
  const decide = (state) => () => checkDecision({ holder, purpose: 'signer', state, store: host }, folders);
  expect(decide('revoked')).not.toThrow();
  if (isStrong) expect(decide('granted')).not.toThrow();
  else expect(decide('granted')).toThrow(/too weak, or cannot sign/);
});

test('trust for one purpose is none for the other', () => {
  const { host, standing } = stores();
  host.record('ssl', record('granted'));
  expect(standing()).toBe('unknown');
});

test("the host's trust takes neither a user's grants nor a user's own key", () => {
  const { folders, user } = stores();
  user.record('signer', record('granted'));
  for (const key of [fingerprint, ownSigner(folders.user).fingerprint]) {
    expect(userTrust(folders).standing(key, 'signer').state).toBe('trusted');
    expect(hostTrust(folders).standing(key, 'signer').state).toBe('unknown');
  }
});

test("a user's own key is kept, is private, and can be revoked", () => {
  const { folders, host } = stores();
  const own = ownSigner(folders.user);
  expect(ownSigner(folders.user).fingerprint).toBe(own.fingerprint);
  expect(statSync(join(folders.user, 'signing-key.pem')).mode & 0o777).toBe(0o600);
  host.record('signer', { ...record('revoked'), ...own });
  expect(userTrust(folders).standing(own.fingerprint, 'signer').state).toBe('revoked');
  chmodSync(join(folders.user, 'signing-key.pem'), 0o644);
  expect(codeOf(() => ownSigner(folders.user))).toBe('unsafe-permissions');
});

test.each(['', 'trust', 'trust/signer', `trust/signer/${fingerprint}.json`])(
  'a store is refused if others can write "%s"',
  (part) => {
    const { folders, host, standing } = stores();
    host.record('signer', record('granted'));
    const path = join(folders.host, part);
    const { mode } = statSync(path);
    for (const bit of [0o020, 0o002]) {
      chmodSync(path, mode | bit);
      expect(codeOf(standing)).toBe('unsafe-permissions');
    }
    chmodSync(path, mode);
    expect(standing()).toBe('trusted');
    if (process.geteuid() !== 0) return;
    chownSync(path, 65534, 65534);
    expect(codeOf(standing)).toBe('unsafe-permissions');
  },
);

test.each([0o000, 0o077])("the host's store is readable by all and writable by one under umask %d", (umask) => {
  const { folders, host, file } = stores();
  const before = process.umask(umask);
  host.record('signer', record('granted'));
  process.umask(before);
  const modes = [folders.host, join(folders.host, 'trust'), file].map((path) => statSync(path).mode & 0o777);
  expect(modes).toEqual([0o755, 0o755, 0o644]);
});

test('a record that is damaged, newer, or of another key is never passed over', () => {
  const { host, user, standing, file } = stores();
  user.record('signer', record('granted'));
  host.record('signer', record('granted'));
  const good = JSON.parse(readFileSync(file, 'utf8'));
  const otherKey = temporarySigner().publicKey.export({ type: 'spki', format: 'pem' });
  for (const [text, code] of [
    ['', 'trust-store-damaged'],
    [JSON.stringify({ ...good, publicKey: otherKey }), 'trust-store-damaged'],
    [JSON.stringify({ ...good, format: 2 }), 'trust-store-too-new'],
  ]) {
    writeFileSync(file, text);
    expect(codeOf(standing)).toBe(code);
  }
});

const pem = publicKey.export({ type: 'spki', format: 'pem' });

test.each([
  ['a byte-order mark and CRLF', Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${pem}`, 'utf16le')],
  ['indentation and text around it', Buffer.from(`Clé du serveur:\n${pem.replace(/^/gm, '    ')}-- ops`, 'latin1')],
  ['no line breaks', Buffer.from(pem.replaceAll('\n', ' '))],
])('a PEM file with %s holds the same key', (_name, file) => {
  expect(holderIn(file, 'key.pem').fingerprint).toBe(fingerprint);
});

test('a PEM file that is cut short or damaged is refused', () => {
  expect(codeOf(() => holderIn(Buffer.from(pem.slice(0, 60)), 'key.pem'))).toBe('bad-certificate');
  expect(codeOf(() => holderIn(Buffer.from(pem.replace('MCow', 'AAAA')), 'key.pem'))).toBe('bad-key');
});

testWith('openssl')('a certificate in DER is read however short it is', ({ box }) => {
  const der = execSync(
    'openssl genpkey -algorithm ed25519 -out key && openssl x509 -new -key key -subj /CN=a -set_serial 1 -extfile extensions -outform DER',
    { cwd: dirname(box.write('extensions', 'subjectKeyIdentifier=none\nauthorityKeyIdentifier=none\n')) },
  );
  expect(der.length).toBeLessThan(256);
  expect(holderIn(der, 'a.der').name).toBe('a');
});

test('a key that needs a passphrase is said to, in UTF-16 too', () => {
  const pem = temporarySigner().privateKey.export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-128-cbc',
    passphrase: 'word',
  });
  expect(() => privateKeyIn(Buffer.from(pem, 'utf16le'), 'key.pem')).toThrow(/needs a passphrase/);
});
