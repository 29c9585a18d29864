// The handshake takes any client, and the request is then refused: that way the client is told why.
import { TLSSocket } from 'node:tls';
import { TaplineError } from '@tapline/module';
import type { FastifyRequest } from 'fastify';

export function checkClientCertificate({ raw: { socket } }: FastifyRequest): void {
  const certificate = socket instanceof TLSSocket && socket.getPeerX509Certificate();
  // A resumed session that never had a certificate also counts as authorized.
  if (certificate && socket.authorized) return;
  throw new TaplineError(
    'client-certificate',
    certificate
      ? `the server does not accept this client certificate (${String(socket.authorizationError)})`
      : 'the server requires a client certificate',
    "Get one from the server's operator, and give it with --client-certificate=FILE.",
  );
}

/** The subject of a certificate that the server's authority has signed. */
export function clientCertificateOf({ raw: { socket } }: FastifyRequest): string | undefined {
  if (!(socket instanceof TLSSocket) || !socket.authorized) return undefined;
  return socket.getPeerX509Certificate()?.subject.replaceAll('\n', ', ');
}
