// A server's identity: one key and its certificate, for TLS and for signing. It is a folder with two PEM files.
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkGuardedFolder, makeFolder, readGuardedFile, TaplineError, writeAtomically, namesIn } from '@tapline/base';
import { isStrongKey, signerOf, STRONG_KEYS, type Signer } from '@tapline/module';
import { certificatesIn, expiryOf, privateKeyIn } from '@tapline/module/certificates';
import { makeCertificate, SELF_MADE_ORGANIZATION } from './certificate.ts';

const KEY_FILE = 'key.pem';
const CERTIFICATE_FILE = 'cert.pem';
const RENEW_WITHIN_MS = 90 * 24 * 60 * 60 * 1000;

export interface Identity {
  folder: string;
  signer: Signer;
  certificate: X509Certificate;
  /** The certificate and any that it was issued under, as PEM. */
  chain: string;
}

/** Makes what is missing. Of several processes that do so at once, all end up with the first one's files. */
export function openIdentity(folder: string): Identity {
  makeFolder(folder, 0o700);
  checkGuardedFolder(folder);
  const certificatePath = join(folder, CERTIFICATE_FILE);
  const signer = openKey(folder);
  if (!existsSync(certificatePath)) {
    checkCanCertify(folder, signer);
    writeAtomically(certificatePath, makeCertificate(signer), { mode: 0o644, keepExisting: true });
  }
  const certificates = certificatesIn(readGuardedFile(certificatePath) ?? Buffer.alloc(0), certificatePath);
  const [certificate] = certificates;
  if (!certificate.checkPrivateKey(signer.privateKey)) {
    throw new TaplineError(
      'bad-certificate',
      `${certificatePath} is not a certificate for ${join(folder, KEY_FILE)}`,
      "Put the server's own certificate first in that file, or remove the file to get a new self-signed one.",
    );
  }
  return { folder, signer, certificate, chain: certificates.map(String).join('') };
}

/** Renews a self-made certificate that is near its end, and refuses any other that has expired. */
export function identityForServing(folder: string): Identity {
  const identity = openIdentity(folder);
  const expiry = expiryOf(identity.certificate);
  const remainingMs = expiry.getTime() - Date.now();
  if (isSelfMade(identity)) return remainingMs < RENEW_WITHIN_MS ? renewIdentity(identity) : identity;
  if (remainingMs > 0) return identity;
  throw new TaplineError(
    'certificate-expired',
    `${join(folder, CERTIFICATE_FILE)} expired on ${expiry.toISOString()}`,
    `Have it issued again for the same ${KEY_FILE}: clients then go on trusting the server.`,
  );
}

/** A new certificate for the same key, so that all trust holds. */
export function renewIdentity(identity: Identity): Identity {
  checkSelfMade(identity);
  writeAtomically(join(identity.folder, CERTIFICATE_FILE), makeCertificate(identity.signer), { mode: 0o644 });
  return openIdentity(identity.folder);
}

function checkSelfMade(identity: Identity): void {
  if (isSelfMade(identity)) return;
  throw new TaplineError(
    'foreign-certificate',
    `${join(identity.folder, CERTIFICATE_FILE)} was issued by ${identity.certificate.issuer.replaceAll('\n', ', ')}`,
    'Ask that authority for a new one, or remove the file to get a self-signed one for the same key.',
  );
}

function isSelfMade({ certificate, signer }: Identity): boolean {
  return certificate.issuer.split('\n').includes(`O=${SELF_MADE_ORGANIZATION}`) && certificate.verify(signer.publicKey);
}

function openKey(folder: string): Signer {
  const path = join(folder, KEY_FILE);
  // The key is written first. So if the certificate exists and the key is then found missing, the key has been lost.
  const hasCertificate = existsSync(join(folder, CERTIFICATE_FILE));
  if (!existsSync(path)) {
    if (hasCertificate || namesIn(folder).some((name) => /^key\d\.db$/.test(name))) {
      throw new TaplineError(
        'bad-key',
        `${folder} has ${hasCertificate ? 'a certificate' : 'an NSS database'} but no ${KEY_FILE}`,
        `Put the private key in ${KEY_FILE} as PEM, or name an empty folder to get a new identity.`,
      );
    }
    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    writeAtomically(path, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600, keepExisting: true });
  }
  const key = privateKeyIn(readGuardedFile(path, { secret: true }) ?? Buffer.alloc(0), path);
  if (isStrongKey(key)) return signerOf(key);
  throw new TaplineError('bad-key', `${path} is too weak a key`, `Use ${STRONG_KEYS}.`);
}

function checkCanCertify(folder: string, { privateKey }: Signer): void {
  if (privateKey.asymmetricKeyType === 'rsa') return;
  throw new TaplineError(
    'bad-certificate',
    `${folder} has no ${CERTIFICATE_FILE}, and Tapline makes one only for an RSA key`,
    `Put the key's certificate in ${CERTIFICATE_FILE}.`,
  );
}
