// The server's routes, as a plugin that needs no socket.
import swagger from '@fastify/swagger';
import websocket from '@fastify/websocket';
import { Type } from '@sinclair/typebox';
import { TaplineError } from '@tapline/base';
import type { FastifyInstance, FastifyServerOptions } from 'fastify';
import type { Admission } from '../builds/admission.ts';
import type { Builder } from '../builds/builder.ts';
import { MAX_REQUEST_BYTES, ROUTES, type ServerInfo } from '../protocol/messages.ts';
import { addBuildRoute } from './build-route.ts';
import { BuildService } from './build-service.ts';
import { checkClientCertificate } from './client-certificates.ts';
import type { Metrics } from './metrics.ts';
import { invalid, refusalOf, statusOf } from './refusals.ts';
import { health, serverInfo } from './schemas.ts';
import { addSessionRoute } from './session-route.ts';

const HEALTH_ROUTE = '/healthz';

export interface ServiceOptions {
  info: ServerInfo;
  builder: Builder;
  admission: Admission;
  metrics: Metrics;
  requireClientCertificate: boolean;
}

/** An option that the server does not know is refused: dropping it would build something else than was asked. */
export const SERVICE_SETTINGS = {
  ajv: { customOptions: { removeAdditional: false } },
  schemaErrorFormatter: (errors, part) => invalid(`the ${part}`, errors),
} satisfies FastifyServerOptions;

export async function service(app: FastifyInstance, options: ServiceOptions): Promise<void> {
  const { info, builder, admission, metrics } = options;
  await app.register(swagger, { openapi: { info: { title: 'Tapline compile server', version: info.version } } });
  await app.register(websocket, { options: { maxPayload: MAX_REQUEST_BYTES } });

  app.setErrorHandler((error, request, reply) => {
    const refusal = refusalOf(error, request.log);
    if (refusal.code === 'busy') reply.header('retry-after', 1);
    return reply.code(statusOf(refusal)).send(refusal);
  });
  app.setNotFoundHandler(() => {
    const remedy = `The server is Tapline ${info.version}, and /openapi.json lists its routes.`;
    throw new TaplineError('not-found', 'the server has no such route', remedy);
  });
  app.addHook('onRequest', (request, _reply, done) => {
    // A load balancer has no certificate to check health with.
    if (options.requireClientCertificate && request.routeOptions.url !== HEALTH_ROUTE) checkClientCertificate(request);
    done();
  });

  const buildService = new BuildService(builder, admission, metrics);
  addBuildRoute(app, buildService);
  addSessionRoute(app, buildService, metrics);
  addStatusRoutes(app, options);
}

function addStatusRoutes(app: FastifyInstance, { info, admission, metrics }: ServiceOptions): void {
  const describing = (summary: string, response: object): { schema: object } => ({ schema: { summary, response } });

  app.get(ROUTES.info, describing('Who this server is and what it builds for', { 200: serverInfo }), () => info);
  app.get(HEALTH_ROUTE, describing('Whether it takes builds', { 200: health, 503: health }), (_request, reply) =>
    admission.isDraining ? reply.code(503).send({ status: 'stopping' }) : reply.send({ status: 'ok' }),
  );
  const plainText = { content: { 'text/plain': { schema: Type.String() } } };
  app.get('/metrics', describing('Prometheus metrics', { 200: plainText }), async (_request, reply) =>
    reply.type(metrics.registry.contentType).send(await metrics.registry.metrics()),
  );
  const anyObject = Type.Object({}, { additionalProperties: true });
  app.get('/openapi.json', describing('This description', { 200: anyObject }), () => app.swagger());
}
