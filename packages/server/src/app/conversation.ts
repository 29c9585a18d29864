// The server's end of a WebSocket, as a sequence of questions and answers.
import type { Duplex } from 'node:stream';
import { parseObject, TaplineError } from '@tapline/base';
import type { WebSocket } from 'ws';
import type { ServerMessage } from '../protocol/messages.ts';
import { clientGone } from './refusals.ts';

export const SILENCE_MS = 30_000;
/** The minimum upload rate, so that a client cannot hold a build slot by sending a byte now and then. */
const SLOWEST_UPLOAD_BYTES_PER_MS = 64;
const HEARTBEAT_MS = 5_000;

/** Returns whether that was the last frame that is expected. */
type Receiver = (frame: Buffer, isBinary: boolean) => boolean;

export class Conversation {
  readonly #ended = new AbortController();
  #receiver?: Receiver;

  /** `connection` is the stream underneath the WebSocket. */
  constructor(
    private readonly socket: WebSocket,
    private readonly connection: Duplex,
  ) {
    // Pings let the client tell a long build from a dead server.
    const heartbeat = setInterval(() => socket.ping(), HEARTBEAT_MS);
    socket.on('close', () => {
      clearInterval(heartbeat);
      this.#ended.abort(clientGone());
    });
    socket.on('message', (frame: Buffer, isBinary) => {
      try {
        if (!this.#receiver) throw outOfTurn();
        if (this.#receiver(frame, isBinary)) this.#receiver = undefined;
      } catch (error) {
        this.#ended.abort(error);
      }
    });
  }

  /** Fires when the client has gone, stalled or broken the protocol. */
  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  send(message: ServerMessage): void {
    // Batches the messages of one turn of the event loop into one write.
    this.connection.cork();
    setImmediate(() => this.connection.uncork());
    this.socket.send(JSON.stringify(message));
  }

  async receiveMessage(): Promise<unknown> {
    let message: unknown;
    await this.#receive(SILENCE_MS, (frame, isBinary) => {
      message = isBinary ? undefined : parseObject(frame.toString());
      if (!message) throw new TaplineError('bad-request', 'a message is not a JSON object');
      return true;
    });
    return message;
  }

  /** Even an empty file takes one frame. */
  receiveFile(destination: Uint8Array): Promise<void> {
    let filled = 0;
    return this.#receive(SILENCE_MS + destination.length / SLOWEST_UPLOAD_BYTES_PER_MS, (frame, isBinary) => {
      if (!isBinary || filled + frame.length > destination.length) throw outOfTurn();
      destination.set(frame, filled);
      filled += frame.length;
      return filled === destination.length;
    });
  }

  /** Resolves when everything has been handed to the network, or the client has stopped reading. */
  async finish(module?: Uint8Array): Promise<void> {
    if (module) this.socket.send(module);
    if (this.socket.readyState === this.socket.CLOSED) return;
    // After a time, ws itself drops a peer that does not answer this.
    this.socket.close(1000);
    await new Promise((resolve) => this.socket.once('close', resolve));
  }

  async #receive(deadlineMs: number, receiver: Receiver): Promise<void> {
    this.signal.throwIfAborted();
    const stall = (): void => this.#ended.abort(new TaplineError('stalled', 'the client was too slow to answer'));
    const deadline = setTimeout(stall, deadlineMs);
    const silence = setTimeout(stall, SILENCE_MS);
    let wake = (): void => {};
    await new Promise<void>((resolve) => {
      wake = resolve;
      this.signal.addEventListener('abort', wake);
      this.#receiver = (frame, isBinary) => {
        silence.refresh();
        const isLast = receiver(frame, isBinary);
        if (isLast) wake();
        return isLast;
      };
    });
    clearTimeout(deadline);
    clearTimeout(silence);
    this.signal.removeEventListener('abort', wake);
    this.signal.throwIfAborted();
  }
}

function outOfTurn(): TaplineError {
  return new TaplineError('bad-request', 'the client sent something that was not asked for');
}
