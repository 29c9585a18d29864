// The client's end of one build on a server.
import { on } from 'node:events';
import { errorReason, parseObject, TaplineError, showAddress } from '@tapline/base';
import type { BuildResult, PassReport } from '@tapline/build';
import type { Diagnostic } from '@tapline/compiler';
import { MAX_MODULE_BYTES, type Target, type TargetQuery } from '@tapline/module';
import {
  descriptionOf,
  MAX_REQUEST_BYTES,
  ROUTES,
  UPLOAD_CHUNK_BYTES,
  type BuildOrder,
  type ClientMessage,
  type Refusal,
  type ServerMessage,
} from '@tapline/server/protocol';
import WebSocket from 'ws';
import { refusalIn } from './info.ts';
import { connectionLost, type Peer } from './peer.ts';

/** A server pings every few seconds, however long the build. */
const SILENCE_MS = 30_000;

export interface SessionListener {
  onPass(report: PassReport): void;
  onUpload(query: TargetQuery, size: number): void;
}

export async function buildOnPeer(
  peer: Peer,
  order: BuildOrder,
  target: Target,
  listener: SessionListener,
): Promise<BuildResult & { cached: boolean }> {
  const session = new Session(peer);
  const diagnostics: Diagnostic[] = [];
  try {
    await session.open();
    await session.send({ type: 'build', ...order });
    for (;;) {
      const message = await session.receive();
      if (message.type === 'refusal') throw refused(peer, message);
      if (message.type === 'pass') listener.onPass(message);
      else if (message.type === 'diagnostic') diagnostics.push(message.diagnostic);
      else if (message.type === 'describe') {
        await target.fetch?.(message.query);
        await session.send({ type: 'description', file: descriptionOf(target.read(message.query)) });
      } else if (message.type === 'upload') {
        const bytes = target.read(message.query)?.bytes ?? new Uint8Array();
        listener.onUpload(message.query, bytes.length);
        await session.upload(bytes);
      } else if (message.type === 'result') {
        if (message.outcome !== 'module') return { ...message, diagnostics };
        // The name becomes a file's, so it must not lead to another folder.
        if (/[/\0]/.test(message.name)) throw connectionLost(peer.address, 'it named the module with a path');
        return { ...message, bytes: await session.receiveFrame(), diagnostics };
      }
    }
  } finally {
    session.close();
  }
}

function refused({ address }: Peer, { code, message, remedy }: Refusal): TaplineError {
  return new TaplineError(code, `${showAddress(address)}: ${message}`, remedy);
}

class Session {
  readonly #socket: WebSocket;
  readonly #ended = new AbortController();
  readonly #frames: AsyncIterator<unknown[]>;

  constructor(private readonly peer: Peer) {
    const lose = (reason: string): void => this.#ended.abort(connectionLost(peer.address, reason));
    // The address is only for the Host header. The connection is the existing one, whose key was checked.
    this.#socket = new WebSocket(`wss://${showAddress(peer.address).replace(/%[^\]]*/, '')}${ROUTES.session}`, {
      createConnection: () => peer.socket,
      maxPayload: MAX_MODULE_BYTES,
      perMessageDeflate: false,
      // Masking protects proxies that can see the frames. None can inside pinned TLS, and a zero mask saves both ends a
      // pass.
      generateMask: (mask) => void mask.fill(0),
    });
    this.#socket.on('error', (error) => lose(errorReason(error)));
    this.#socket.on('close', () => lose('it closed before the build was done'));
    this.#socket.on('open', () => peer.socket.setTimeout(SILENCE_MS));
    this.#socket.on('unexpected-response', (_request, response) => {
      void refusalIn(response).then((refusal) => this.#ended.abort(refused(peer, refusal)));
    });
    peer.socket.setTimeout(SILENCE_MS, () => lose(`it was silent for ${SILENCE_MS / 1000} s`));
    this.#frames = on(this.#socket, 'message', { signal: this.#ended.signal });
    if (peer.socket.destroyed) lose('it closed before the build began');
  }

  async open(): Promise<void> {
    await this.#untilEnded((done) => this.#socket.once('open', done));
  }

  async send(message: ClientMessage): Promise<void> {
    const text = JSON.stringify(message);
    if (Buffer.byteLength(text) > MAX_REQUEST_BYTES) {
      throw new TaplineError(
        'too-large',
        `the script and its -I libraries are over a server's limit of ${MAX_REQUEST_BYTES / 2 ** 20} MiB`,
        'Give large libraries to the server with tapline-server -I, or build without a server.',
      );
    }
    await this.#write(text);
  }

  /** Each piece waits for the one before, since ws would otherwise hold a copy of them all. */
  async upload(bytes: Uint8Array): Promise<void> {
    for (let start = 0; start === 0 || start < bytes.length; start += UPLOAD_CHUNK_BYTES) {
      await this.#write(bytes.subarray(start, start + UPLOAD_CHUNK_BYTES));
    }
  }

  async receive(): Promise<ServerMessage> {
    const message = parseObject((await this.receiveFrame()).toString());
    if (message) return message as ServerMessage;
    throw connectionLost(this.peer.address, "it does not speak Tapline's protocol");
  }

  /** Frames that came before the end are still given out. */
  async receiveFrame(): Promise<Buffer> {
    const next = await this.#frames.next().catch(() => undefined);
    if (next && !next.done) return next.value[0] as Buffer;
    throw this.#ended.signal.reason;
  }

  close(): void {
    this.#socket.terminate();
  }

  /** A failure to write shows as the end of the frames, after any refusal that explains it. */
  #write(data: string | Uint8Array): Promise<void> {
    return this.#untilEnded((done) => this.#socket.send(data, done)).catch(() => undefined);
  }

  #untilEnded(begin: (done: () => void) => void): Promise<void> {
    const { signal } = this.#ended;
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(signal.reason as Error);
      if (signal.aborted) return fail();
      signal.addEventListener('abort', fail);
      begin(() => {
        signal.removeEventListener('abort', fail);
        resolve();
      });
    });
  }
}
