import type { Server } from 'node:https';
import { certificatesIn, readPemFile } from '@tapline/module/certificates';
import { fastify, LogController, type FastifyInstance } from 'fastify';
import { SERVICE_SETTINGS } from '../app/service.ts';
import type { Identity } from '../identity/identity.ts';
import { logStream } from './log.ts';
import type { Plan } from './plan.ts';

const HANDSHAKE_MS = 30_000;
const REQUEST_MS = 60_000;
const SPARE_CONNECTIONS = 1024;

/** Fastify over TLS 1.3, with no routes yet. */
export function httpsApp(
  { options, log }: Plan,
  identity: Identity,
  nickname: string,
  capacity: number,
): FastifyInstance<Server> {
  const { clientCa } = options;
  const app = fastify({
    ...SERVICE_SETTINGS,
    https: {
      minVersion: 'TLSv1.3',
      key: identity.signer.privateKey.export({ type: 'pkcs8', format: 'pem' }),
      cert: identity.chain,
      ca: clientCa && certificatesIn(readPemFile(clientCa), clientCa).map(String),
      requestCert: clientCa !== undefined,
      rejectUnauthorized: false,
      handshakeTimeout: HANDSHAKE_MS,
      headersTimeout: HANDSHAKE_MS,
      connectionsCheckingInterval: HANDSHAKE_MS / 6,
    },
    // The plugins wait on nothing, so a time limit could only fail a start on a busy host.
    pluginTimeout: 0,
    requestTimeout: REQUEST_MS,
    logger: {
      stream: logStream(log),
      base: { pid: process.pid, server: nickname },
      timestamp: () => `,"time":"${new Date().toISOString()}"`,
      formatters: { level: (level) => ({ level }) },
    },
    logController: new LogController({ disableRequestLogging: true }),
  });
  app.server.maxConnections = capacity + SPARE_CONNECTIONS;
  return app;
}
