// The HTTP end of `--metrics`.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Server as Listener, Socket } from 'node:net';
import { errorCode, errorReason, showAddress, TaplineError, type Address } from '@tapline/base';

const PATH = '/metrics';
const MOST_CONNECTIONS = 32;
const SILENCE_MS = 60_000;
const TEXT = 'text/plain; charset=utf-8';
const METRICS = 'text/plain; version=0.0.4; charset=utf-8';

const REMEDIES: Record<string, string> = {
  EADDRINUSE: 'Another process listens there. End it, or choose another port; with 0, a free one is taken.',
  EACCES: 'Choose a port from 1024 up.',
};

export type Source = () => Promise<Uint8Array>;

export class MetricsServer {
  readonly http: Server = createServer((request, response) => void this.answer(request, response));
  /** Oldest first. */
  private readonly connections = new Set<Socket>();
  private latest: Promise<unknown> = Promise.resolve();
  private upcoming: Promise<Uint8Array> | undefined;

  private constructor(private readonly source: Source) {
    this.http.setTimeout(SILENCE_MS).on('connection', (socket) => this.admit(socket));
  }

  /** A listener is one that another process has handed over. */
  static async open(place: Address | Listener, source: Source): Promise<MetricsServer> {
    const server = new MetricsServer(source);
    try {
      await once(server.http.listen(place), 'listening');
    } catch (cause) {
      if (!('port' in place)) throw cause;
      const remedy = REMEDIES[errorCode(cause) ?? ''] ?? "Give one of this host's addresses, or only a port.";
      const message = `cannot serve metrics at ${showAddress(place)}: ${errorReason(cause)}`;
      throw new TaplineError('cannot-listen', message, remedy, { cause });
    }
    // Failing to accept one connection must not end the run.
    server.http.on('error', () => undefined);
    return server;
  }

  get note(): string {
    const { address, port } = this.http.address() as AddressInfo;
    return `Serving metrics at http://${showAddress({ host: address, port })}${PATH}`;
  }

  close(): void {
    this.http.close();
    for (const socket of this.connections) socket.destroy();
  }

  /**
   * At the limit, closes the oldest connection, so that stalled clients cannot lock out a scraper or exhaust memory.
   */
  private admit(socket: Socket): void {
    const [oldest] = this.connections;
    if (oldest && this.connections.size >= MOST_CONNECTIONS) this.connections.delete(oldest.destroy());
    this.connections.add(socket.once('close', () => this.connections.delete(socket)));
  }

  private async answer({ url = '', method }: IncomingMessage, response: ServerResponse): Promise<void> {
    const reply = (status: number, type: string, body: Uint8Array | string): void => {
      const headers = { 'Content-Type': type, 'Content-Length': Buffer.byteLength(body), Connection: 'close' };
      response.writeHead(status, { ...headers, 'X-Content-Type-Options': 'nosniff', Allow: 'GET, HEAD' }).end(body);
    };
    if (url.split('?')[0] !== PATH) return reply(404, TEXT, `The metrics are at ${PATH}\n`);
    if (method !== 'GET' && method !== 'HEAD') return reply(405, TEXT, 'Use GET.\n');
    try {
      reply(200, METRICS, await this.fresh());
    } catch (error) {
      reply(503, TEXT, `${errorReason(error)}\n`);
    }
  }

  /** Runs one scrape at a time. Requests that arrive during one share the next, so none gets stale values. */
  private fresh(): Promise<Uint8Array> {
    if (this.upcoming) return this.upcoming;
    const reading = this.latest.then(() => {
      this.upcoming = undefined;
      return this.source();
    });
    this.latest = reading.catch(() => undefined);
    return (this.upcoming = reading);
  }
}
