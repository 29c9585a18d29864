// The TLS handshake accepts any client and the request is refused afterwards, so that the client is told why.
import { TLSSocket } from 'node:tls';
import { TaplineError } from '@tapline/base';
import type { FastifyRequest } from 'fastify';

export function checkClientCertificate({ raw: { socket } }: FastifyRequest): void {
  const certificate = socket instanceof TLSSocket && socket.getPeerX509Certificate();
  // A resumed session that never had a certificate also counts as authorized.
  if (certificate && socket.authorized) return;
  const fault = certificate ? String(socket.authorizationError) : '';
  if (fault === 'CERT_HAS_EXPIRED' || fault === 'CERT_NOT_YET_VALID') {
    const state = fault === 'CERT_HAS_EXPIRED' ? 'has expired' : 'is not valid yet';
    throw new TaplineError(
      'client-certificate',
      `this client certificate ${state} by the server's clock, which says ${new Date().toISOString()}`,
      "Have the server's operator issue another, or set that clock if it is wrong.",
    );
  }
  throw new TaplineError(
    'client-certificate',
    certificate
      ? `the server does not accept this client certificate (${fault})`
      : 'the server requires a client certificate',
    "Get one from the server's operator, and give it with --client-certificate=FILE.",
  );
}

/** The subject of a certificate that the server's authority has signed. */
export function clientCertificateOf({ raw: { socket } }: FastifyRequest): string | undefined {
  if (!(socket instanceof TLSSocket) || !socket.authorized) return undefined;
  return socket.getPeerX509Certificate()?.subject.replaceAll('\n', ', ');
}
