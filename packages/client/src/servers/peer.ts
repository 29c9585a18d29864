// A TLS connection to a server. Nothing is sent on it until its key has been checked.
import type { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { connect, createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import { errorCode, errorReason, TaplineError, showAddress, type Address } from '@tapline/base';
import type { KeyHolder } from '@tapline/module';
import { certificatesIn, holderOf, privateKeyIn, readPemFile } from '@tapline/module/certificates';
import type { ServerSettings } from '../options/servers.ts';

const CONNECT_MS = 10_000;
/** Generous, since a host that accepted the connection is up and may only be busy. */
const HANDSHAKE_MS = 30_000;

export interface Peer {
  address: Address;
  socket: TLSSocket;
  certificate: X509Certificate;
  /** The handshake has proved that the peer holds this key. The other fields come from the certificate, unverified. */
  holder: Required<KeyHolder>;
}

let anonymousContext: SecureContext | undefined;

export function tlsContextOf({ clientCertificate, clientKey = clientCertificate }: ServerSettings): SecureContext {
  // Trust is by pinned key. With no authorities named, Node.js would spend time loading the public ones.
  const settings = { minVersion: 'TLSv1.3', ca: [] as string[] } as const;
  if (clientCertificate === undefined || clientKey === undefined)
    return (anonymousContext ??= createSecureContext(settings));
  const chain = certificatesIn(readPemFile(clientCertificate), clientCertificate);
  const key = privateKeyIn(readPemFile(clientKey), clientKey);
  if (!chain[0].checkPrivateKey(key)) {
    const message = `${clientKey} is not the key of the certificate in ${clientCertificate}`;
    throw new TaplineError('bad-key', message, 'Name its key with --client-key=FILE.');
  }
  return createSecureContext({ ...settings, cert: chain.join(''), key: key.export({ type: 'pkcs8', format: 'pem' }) });
}

export function connectTo(address: Address, secureContext: SecureContext, signal: AbortSignal): Promise<Peer> {
  const { host, port } = address;
  const servername = isIP(host) || host.includes(':') ? undefined : host;
  const socket = connect({ host, port, servername, secureContext, rejectUnauthorized: false });
  socket.setNoDelay();
  return new Promise((resolve, reject) => {
    const fail = (cause: unknown): void => {
      settle();
      socket.destroy();
      reject(unreachable(address, cause));
    };
    const failAfter = (ms: number): NodeJS.Timeout =>
      setTimeout(() => fail(new Error(`no answer within ${ms / 1000} s`)), ms);
    let timer = failAfter(CONNECT_MS);
    socket.once('connect', () => {
      clearTimeout(timer);
      timer = failAfter(HANDSHAKE_MS);
    });
    const giveUp = (): void => fail(new Error('no longer needed'));
    const settle = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    };
    signal.addEventListener('abort', giveUp);
    socket.on('error', fail).once('secureConnect', () => {
      settle();
      const certificate = socket.getPeerX509Certificate();
      try {
        if (!certificate) throw new Error('it shows no certificate');
        resolve({ address, socket, certificate, holder: holderOf(certificate) });
      } catch (error) {
        fail(error);
      }
    });
  });
}

export function connectionLost(address: Address, reason: string): TaplineError {
  const message = `the connection to the server at ${showAddress(address)} was lost: ${reason}`;
  return new TaplineError('connection-lost', message, "Try again, and look in the server's log if it goes on.");
}

function unreachable(address: Address, failure: unknown): TaplineError {
  // A name with several addresses fails once for each.
  const cause: unknown = failure instanceof AggregateError ? failure.errors[0] : failure;
  const code = errorCode(cause) ?? '';
  if (code === 'ECONNRESET' || code === 'EPIPE') return connectionLost(address, 'it closed during the handshake');
  const isNotTls = /^ERR_SSL|^EPROTO$/.test(code);
  const isUnknownName = /^ENOTFOUND$|^EAI_/.test(code);
  return new TaplineError(
    isUnknownName ? 'unknown-host' : 'server-unreachable',
    `cannot reach the server at ${showAddress(address)}: ` +
      (isNotTls
        ? 'what listens there does not speak TLS 1.3'
        : isUnknownName
          ? 'that name does not resolve'
          : errorReason(cause)),
    'Check the address, and that tapline-server status on that host shows it running.',
    { cause },
  );
}
