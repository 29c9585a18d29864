// `tapline-server certificate`: each form makes the identity first, if it is not there.
import { existsSync } from 'node:fs';
import { jsonText } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { showFingerprint } from '@tapline/module';
import { expiryOf, holderOf } from '@tapline/module/certificates';
import { identityFolderOf } from '../daemon/plan.ts';
import { openIdentity, renewIdentity, type Identity } from '../identity/identity.ts';
import { commonOptions, type Invocation } from './command.ts';
import type { Selection } from './selection.ts';
import type { ServerOptions } from './server-options.ts';

export function runCertificateAction(form: string, invocation: Invocation, selection: Selection): number {
  if (!['show', 'export', 'renew'].includes(form)) {
    throw usageError(`certificate does not take "${form}"`, 'Use one of: show, export, renew.');
  }
  const [named] = invocation.described.length > 0 ? selection.existing({ known: true }) : [];
  const given = commonOptions(invocation, 0);
  const folder = identityFolderOf(named?.options ?? (given.ssl ? given : usualOptions(selection)));
  if (!existsSync(folder)) {
    invocation.note(
      `making a new identity in ${folder}. For one that is kept elsewhere, as the system service's is, ` +
        'give --ssl or set TAPLINE_DIR.',
    );
  }
  let identity = openIdentity(folder);
  if (form === 'renew') {
    identity = renewIdentity(identity);
    invocation.note('The key and all trust in it stay. A running server takes the certificate when it restarts.');
  }
  process.stdout.write(form === 'export' ? identity.chain : describe(identity, invocation.json));
  return 0;
}

/** If all running servers share one identity, use it: its fingerprint is the one that clients see. */
function usualOptions(selection: Selection): ServerOptions {
  const [ssl, ...others] = new Set(selection.running().map(({ options }) => options.ssl));
  return others.length === 0 ? { ssl } : {};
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
  if (asJson) return jsonText(facts);
  return Object.entries(facts)
    .map(([label, value]) => `${label.padEnd(13)}${value}\n`)
    .join('');
}
