// A build over a WebSocket: progress streams out, and the target's files are asked for as they are needed.
import type { TSchema } from '@sinclair/typebox';
import { TaplineError } from '@tapline/base';
import { summaryOf } from '@tapline/build';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import type { FileSource } from '../builds/file-source.ts';
import { ROUTES, type BuildOrder, type FileDescription } from '../protocol/messages.ts';
import type { BuildService } from './build-service.ts';
import { Conversation } from './conversation.ts';
import type { Metrics } from './metrics.ts';
import { invalid, refusalOf } from './refusals.ts';
import { buildMessage, descriptionMessage } from './schemas.ts';

export function addSessionRoute(app: FastifyInstance, buildService: BuildService, metrics: Metrics): void {
  const schema = {
    summary: 'Build a script over a WebSocket',
    description: 'The server streams progress and asks for the files of the target that it lacks.',
    response: { 101: { description: 'The conversation begins', type: 'null' } },
  };
  async function attend(socket: WebSocket, request: FastifyRequest): Promise<void> {
    const conversation = new Conversation(socket, request.socket);
    let leave: (() => void) | undefined;
    let module: Uint8Array | undefined;
    try {
      leave = buildService.admit(request);
      module = await converse(conversation, request, buildService, metrics);
    } catch (error) {
      conversation.send({ type: 'refusal', ...refusalOf(error, request.log) });
    }
    await conversation.finish(module);
    leave?.();
  }
  // With `websocket: true`, the route would be left out of the OpenAPI description.
  app.route({
    method: 'GET',
    url: ROUTES.session,
    schema,
    wsHandler: attend,
    handler() {
      throw new TaplineError('bad-request', 'this route is a WebSocket', `Without one, POST to ${ROUTES.build}.`);
    },
  });
}

/** Returns the module, if there is one to send. */
async function converse(
  conversation: Conversation,
  request: FastifyRequest,
  buildService: BuildService,
  metrics: Metrics,
): Promise<Uint8Array | undefined> {
  async function receive<Message>(schema: TSchema): Promise<Message> {
    const message = await conversation.receiveMessage();
    const validate = request.compileValidationSchema(schema);
    if (!validate(message)) throw invalid('the message', validate.errors ?? []);
    return message as Message;
  }

  const files: FileSource = {
    async describe(query) {
      conversation.send({ type: 'describe', query });
      return (await receive<{ file?: FileDescription }>(descriptionMessage)).file;
    },
    async fetch(query, destination) {
      conversation.send({ type: 'upload', query });
      await conversation.receiveFile(destination);
      metrics.uploadedBytes.inc(destination.length);
    },
  };
  const { result, cached } = await buildService.build(request, await receive<BuildOrder>(buildMessage), {
    files,
    signal: conversation.signal,
    onPass: (report) => conversation.send({ type: 'pass', ...report }),
  });
  for (const diagnostic of result.diagnostics) conversation.send({ type: 'diagnostic', diagnostic });
  conversation.send({ type: 'result', cached, ...summaryOf(result) });
  return result.outcome === 'module' ? result.bytes : undefined;
}
