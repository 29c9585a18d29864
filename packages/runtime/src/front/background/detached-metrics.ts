// `--metrics` for a run that has detached.
import type { Server } from 'node:net';
import { askThisHost } from '../caller/local-link.ts';
import { endOf } from '../caller/wait.ts';
import { textIn } from '../metrics/scraped-link.ts';
import { MetricsServer } from '../metrics/server.ts';

/** Returns once the server is listening. It keeps serving until the run ends. */
export async function serveDetached(name: string, listener: Server): Promise<void> {
  const server = await MetricsServer.open(listener, () =>
    askThisHost({ type: 'scrape', name }, 'metrics').then(textIn),
  );
  const close = (): void => server.close();
  endOf(name, Infinity).then(close, close);
}
