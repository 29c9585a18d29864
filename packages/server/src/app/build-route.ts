// A build in one request, which is all that curl needs.
import { Type, type Static } from '@sinclair/typebox';
import { asByteString, sha256, TaplineError } from '@tapline/base';
import { queryKey, type BuildResult } from '@tapline/build';
import { decodeSource } from '@tapline/compiler/decode';
import { renderDiagnostic } from '@tapline/compiler/diagnostics';
import type { TargetFile, TargetQuery } from '@tapline/module';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { sourceOf, type FileSource } from '../builds/file-source.ts';
import { MEBIBYTE } from '../builds/limits.ts';
import { ROUTES, type BuildOrder } from '../protocol/messages.ts';
import type { BuildService } from './build-service.ts';
import { SILENCE_MS } from './conversation.ts';
import { clientGone } from './refusals.ts';
import { whenOver } from './reply-end.ts';
import { buildBody, buildQuery, refusal } from './schemas.ts';

const MODULE_TYPE = 'application/x-tar';
/** Room for a kernel's BTF in Base64. Larger targets go over the WebSocket. */
const MAX_BODY_BYTES = 16 * MEBIBYTE;

interface Body extends BuildOrder {
  files?: { query: TargetQuery; content: string; path?: string }[];
}

type Query = Static<typeof buildQuery>;

const schema = {
  summary: 'Build a script and return the signed module',
  description:
    'A body that is not JSON is the script itself, shaped by the query. A JSON body is a whole order, and may ' +
    "carry the target's files.",
  querystring: buildQuery,
  body: {
    content: {
      'application/json': { schema: buildBody },
      'text/plain': { schema: { description: 'The script' } },
    },
  },
  response: {
    200: {
      description: 'The module, or the listing of an earlier pass',
      content: {
        [MODULE_TYPE]: { schema: Type.String({ format: 'binary' }) },
        'text/plain': { schema: Type.String() },
      },
    },
    422: { ...refusal, description: 'The script has errors, or cannot be built here' },
    503: { ...refusal, description: 'The server is busy' },
    default: { ...refusal, description: 'The request was refused' },
  },
};

export function addBuildRoute(app: FastifyInstance, buildService: BuildService): void {
  // The body is the script's bytes, whatever content type curl sends.
  app.removeContentTypeParser('text/plain');
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));

  app.post<{ Body: Body | Buffer | undefined; Querystring: Query }>(
    ROUTES.build,
    {
      schema,
      bodyLimit: MAX_BODY_BYTES,
      errorHandler: (error) => {
        throw error.code === 'FST_ERR_CTP_BODY_TOO_LARGE' ? bodyTooLarge() : error;
      },
      onRequest: (request, reply, done) => {
        whenOver(reply, buildService.admit(request));
        done();
      },
    },
    async (request, reply) => {
      const { body = Buffer.alloc(0), query } = request;
      const order: Body = Buffer.isBuffer(body) ? orderOfScript(body, query) : body;
      const gone = new AbortController();
      whenOver(reply, () => gone.abort(clientGone()));
      const client = { files: inlineFiles(order), signal: gone.signal, onPass: () => {} };
      return sendResult(reply, (await buildService.build(request, order, client)).result);
    },
  );
}

function bodyTooLarge(): TaplineError {
  return new TaplineError(
    'too-large',
    `the request is larger than the limit of ${MAX_BODY_BYTES / MEBIBYTE} MiB`,
    'Check that it is the right file. To send larger target files, build with tapline --use-server.',
  );
}

function orderOfScript(script: Buffer, { name, privilege, release, architecture, argument }: Query): BuildOrder {
  return {
    request: {
      script: { name: '<input>', text: decodeSource(script) },
      arguments: argument?.map((text) => asByteString(text)),
      options: { moduleName: name, privilege },
    },
    target: { release, architecture },
  };
}

function inlineFiles({ files = [] }: Body): FileSource {
  const byQuery = new Map<string, TargetFile>();
  for (const { query, content, path } of files) {
    const bytes = Buffer.from(content, 'base64');
    const defaultPath = 'path' in query ? query.path : undefined;
    byQuery.set(queryKey(query), { bytes, digest: sha256(bytes), path: path ?? defaultPath });
  }
  return sourceOf((query) => byQuery.get(queryKey(query)));
}

function sendResult(reply: FastifyReply, result: BuildResult): FastifyReply {
  const { diagnostics } = result;
  // A client that stops reading, or whose connection is down, would otherwise keep its build slot.
  reply.raw.setTimeout(SILENCE_MS);
  switch (result.outcome) {
    case 'module':
      reply.header('content-disposition', `attachment; filename="${encodeURIComponent(result.name)}.tapl"`);
      return reply.type(MODULE_TYPE).send(result.bytes);
    case 'listing':
      return reply.type('text/plain').send(Buffer.from(result.listing, 'latin1'));
    case 'failed': {
      const message = diagnostics.map((diagnostic) => renderDiagnostic(diagnostic, {})).join('');
      return reply.code(422).send({ code: 'script-error', message, diagnostics });
    }
  }
}
