// `tapline-server certificate`: each form makes the identity first, if it is not there.
import { showFingerprint } from '@tapline/module';
import { expiryOf, holderOf } from '@tapline/module/certificates';
import { usageError } from '@tapline/module/cli';
import { identityFolderOf } from '../daemon/plan.ts';
import { openIdentity, renewIdentity, type Identity } from '../identity/identity.ts';
import { commonOptions, type Invocation } from './command.ts';
import type { Selection } from './selection.ts';

export function runCertificateAction(form: string, invocation: Invocation, selection: Selection): number {
  if (!['show', 'export', 'renew'].includes(form)) {
    throw usageError(`certificate does not take "${form}"`, 'Use one of: show, export, renew.');
  }
  const [named] = invocation.described.length > 0 ? selection.existing({ known: true }) : [];
  let identity = openIdentity(identityFolderOf(named?.options ?? commonOptions(invocation, 0)));
  if (form === 'renew') {
    identity = renewIdentity(identity);
    invocation.note('The key and all trust in it stay. A running server takes the certificate when it restarts.');
  }
  process.stdout.write(form === 'export' ? identity.chain : describe(identity, invocation.json));
  return 0;
}

function describe({ folder, certificate }: Identity, asJson: boolean): string {
  const { name, serial, fingerprint } = holderOf(certificate);
  const facts = {
    name,
    serial,
    fingerprint: showFingerprint(fingerprint),
    issuer: certificate.issuer.replaceAll('\n', ', '),
    expires: expiryOf(certificate).toISOString(),
    folder,
  };
  if (asJson) return `${JSON.stringify(facts, undefined, 2)}\n`;
  return Object.entries(facts)
    .map(([label, value]) => `${label.padEnd(13)}${value}\n`)
    .join('');
}
