// Asks a server about itself. It need not be trusted, so its answer is bounded, and only ever shown.
import { get, type IncomingMessage } from 'node:http';
import { parseObject, type JsonObject, printable } from '@tapline/base';
import { ROUTES, type Refusal, type ServerInfo } from '@tapline/server/protocol';
import type { Peer } from './peer.ts';

const ANSWER_MS = 5000;
const MAX_ANSWER_BYTES = 64 * 1024;

/** Gives what it could learn: a server that wants a client certificate says nothing. */
export async function askInfo({ socket }: Peer): Promise<Partial<ServerInfo>> {
  const { protocol, version, instance, nickname, host, release, architecture } = await new Promise<JsonObject>(
    (resolve) => {
      const options = { path: ROUTES.info, createConnection: () => socket, signal: AbortSignal.timeout(ANSWER_MS) };
      get(options, (response) => resolve(readObject(response))).on('error', () => resolve({}));
    },
  );
  return {
    protocol: typeof protocol === 'number' ? protocol : undefined,
    version: shown(version),
    instance: shown(instance),
    nickname: shown(nickname),
    host: shown(host),
    release: shown(release),
    architecture: architecture === 'x86_64' || architecture === 'arm64' ? architecture : undefined,
  };
}

/** Why a trusted server would not open a WebSocket. */
export async function refusalIn(response: IncomingMessage): Promise<Refusal> {
  const { code, message, remedy } = await readObject(response);
  if (typeof code === 'string' && typeof message === 'string') {
    return { code, message, remedy: typeof remedy === 'string' ? remedy : undefined };
  }
  return {
    code: 'not-a-server',
    message: `it answered with HTTP status ${response.statusCode}, as no Tapline server does`,
    remedy: 'Check the port. A load balancer in between has to pass TCP through.',
  };
}

async function readObject(response: IncomingMessage): Promise<JsonObject> {
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
      if ((text += chunk).length > MAX_ANSWER_BYTES) return {};
    }
  } catch {
    return {};
  }
  return parseObject(text) ?? {};
}

function shown(value: unknown): string | undefined {
  return typeof value === 'string' ? printable(value) : undefined;
}
