// Makes a server's self-signed certificate. node-forge lays it out, and node:crypto signs it.
import { sign } from 'node:crypto';
import { isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import type { Signer } from '@tapline/module';
import forge from 'node-forge';

export const SELF_MADE_ORGANIZATION = 'Tapline compile server';

const DAY_MS = 24 * 60 * 60 * 1000;
const VALID_DAYS = 3650;
const SHA256_WITH_RSA = '1.2.840.113549.1.1.11';
const NAME_KINDS = { dns: 2, ip: 7 };

// node-forge has this, and its published types do not.
const { getTBSCertificate } = forge.pki as unknown as {
  getTBSCertificate: (certificate: forge.pki.Certificate) => forge.asn1.Asn1;
};

export function makeCertificate({ privateKey, publicKey, fingerprint }: Signer, now = Date.now()): string {
  const certificate = forge.pki.createCertificate();
  certificate.publicKey = forge.pki.publicKeyFromPem(publicKey.export({ type: 'spki', format: 'pem' }).toString());
  // Taken from the key, so that renewal keeps the serial that people revoke by. The 7 keeps it positive.
  certificate.serialNumber = `7${fingerprint.slice(1, 16)}`;
  certificate.validity.notBefore = new Date(now - DAY_MS);
  certificate.validity.notAfter = new Date(now + VALID_DAYS * DAY_MS);
  const host = hostname().replace(/[^A-Za-z0-9.-]/g, '-');
  const subject = [
    { name: 'organizationName', value: SELF_MADE_ORGANIZATION },
    { name: 'commonName', value: host },
  ];
  certificate.setSubject(subject);
  certificate.setIssuer(subject);
  certificate.setExtensions([
    { name: 'basicConstraints', cA: false },
    { name: 'extKeyUsage', serverAuth: true, codeSigning: true },
    { name: 'subjectAltName', altNames: namesOf(host) },
  ]);

  certificate.signatureOid = certificate.siginfo.algorithmOid = SHA256_WITH_RSA;
  certificate.tbsCertificate = getTBSCertificate(certificate);
  const signed = Buffer.from(forge.asn1.toDer(certificate.tbsCertificate).getBytes(), 'latin1');
  certificate.signature = sign('sha256', signed, privateKey).toString('latin1');
  return forge.pki.certificateToPem(certificate).replaceAll('\r\n', '\n');
}

/** Tapline's own client pins the key and looks at no name. These are for `curl --cacert` and the like. */
function namesOf(host: string): object[] {
  const addresses = Object.values(networkInterfaces()).flatMap((list) => list?.map(({ address }) => address) ?? []);
  return [...new Set([host, 'localhost', '127.0.0.1', '::1', ...addresses])].map((name) =>
    isIP(name) ? { type: NAME_KINDS.ip, ip: inOneNotation(name) } : { type: NAME_KINDS.dns, value: name },
  );
}

/** Node.js writes some IPv6 addresses as `::192.0.2.1`, which node-forge takes for IPv4. A URL has them in hexadecimal. */
function inOneNotation(address: string): string {
  return isIP(address) === 6 ? new URL(`https://[${address}]`).hostname.slice(1, -1) : address;
}
