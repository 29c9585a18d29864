// Certificates and keys in PEM files.
import { createPrivateKey, createPublicKey, X509Certificate, type KeyObject } from 'node:crypto';
import { basename } from 'node:path';
import { TaplineError, printable, readAtMost, errorReason } from '@tapline/base';
import { fingerprintOf } from './keys.ts';
import type { KeyHolder } from './store.ts';

/** A bundle of all public authorities takes a quarter of a mebibyte. */
const MOST_PEM_MEBIBYTES = 16;

interface Block {
  label: string;
  /** In its one regular form. */
  pem: string;
}

export function readPemFile(path: string): Buffer {
  try {
    const bytes = readAtMost(path, MOST_PEM_MEBIBYTES * 2 ** 20);
    if (!bytes) throw new Error(`it is larger than the limit of ${MOST_PEM_MEBIBYTES} MiB`);
    return bytes;
  } catch (cause) {
    throw new TaplineError('cannot-read', `cannot read ${path}: ${errorReason(cause)}`, 'Check the path.', { cause });
  }
}

export function certificatesIn(file: Buffer, path: string): [X509Certificate, ...X509Certificate[]] {
  // A sequence whose length takes one byte, as that of a bare Ed25519 certificate does, or two.
  const isDer = file[0] === 0x30 && (file[1] === 0x81 || file[1] === 0x82);
  const encoded = isDer ? [file] : blocksIn(file).flatMap(({ label, pem }) => (label === 'CERTIFICATE' ? [pem] : []));
  const [first, ...rest] = encoded.map((item) => parsed(path, 'certificate', () => new X509Certificate(item)));
  if (first) return [first, ...rest];
  throw new TaplineError(
    'bad-certificate',
    `${path} holds no whole certificate`,
    "Give a PEM file with a CERTIFICATE block. On a server, tapline-server certificate export prints the server's.",
  );
}

export function privateKeyIn(file: Buffer, path: string): KeyObject {
  if (textOf(file).includes('ENCRYPTED')) {
    const remedy = `Decrypt it with: openssl pkey -in '${path}'`;
    throw new TaplineError('bad-key', `the key in ${path} needs a passphrase`, remedy);
  }
  const block = blocksIn(file).find(({ label }) => label.endsWith('PRIVATE KEY'));
  if (block) return parsed(path, 'key', () => createPrivateKey(block.pem));
  throw new TaplineError('bad-key', `${path} holds no whole private key`, 'Give a PEM file with a PRIVATE KEY block.');
}

/** The holder of a file's first certificate, or of a bare public key. */
export function holderIn(file: Buffer, path: string): KeyHolder {
  const blocks = blocksIn(file);
  const bareKey = blocks.find(({ label }) => label === 'PUBLIC KEY');
  if (!bareKey || blocks.some(({ label }) => label === 'CERTIFICATE')) return holderOf(certificatesIn(file, path)[0]);
  const publicKey = parsed(path, 'key', () => createPublicKey(bareKey.pem));
  return { fingerprint: fingerprintOf(publicKey), publicKey, name: printable(basename(path)), addresses: [] };
}

export function holderOf({ publicKey, subject, serialNumber }: X509Certificate): Required<KeyHolder> {
  const name = printable(/^CN=(.*)$/m.exec(subject)?.[1] ?? 'unnamed');
  return { fingerprint: fingerprintOf(publicKey), publicKey, name, serial: plainSerial(serialNumber), addresses: [] };
}

export function expiryOf(certificate: X509Certificate): Date {
  return new Date(certificate.validTo);
}

/** Serials are written with and without colons and leading zeros, and in either case. */
export function plainSerial(text: string): string {
  return text
    .toLowerCase()
    .replaceAll(':', '')
    .replace(/^0+(?=.)/, '');
}

/** PEM is ASCII, so dropping zeros reads UTF-16 too. */
const textOf = (file: Buffer): string => file.toString('latin1').replaceAll('\0', '');

/** Line ends, indentation and other text do not matter. */
function blocksIn(file: Buffer): Block[] {
  return [...textOf(file).matchAll(/-----BEGIN ([A-Z0-9 ]+)-----([^-]*)-----END \1-----/g)].map(
    ([, label = '', body = '']) => {
      const lines = body.replace(/[^A-Za-z0-9+/=]/g, '').replace(/.{1,64}/g, '$&\n');
      return { label, pem: `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n` };
    },
  );
}

function parsed<T>(path: string, what: 'certificate' | 'key', parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw new TaplineError(`bad-${what}`, `the ${what} in ${path} is damaged`, 'Copy the file again.', { cause });
  }
}
