// `--metrics` for a run that has detached.
import type { Server } from 'node:net';
import { localLink } from '../caller/local-link.ts';
import { endOf } from '../caller/wait.ts';
import { ask } from '../protocol/ask.ts';
import { textIn } from './scraped-link.ts';
import { MetricsServer } from './server.ts';

async function scrapeByName(name: string): Promise<Uint8Array> {
  const link = localLink();
  try {
    return textIn(await ask(link, { type: 'scrape', name }, 'metrics'));
  } finally {
    link.close();
  }
}

/** Returns once it serves. It goes on until the run ends. */
export async function serveDetached(name: string, listener: Server): Promise<void> {
  const server = await MetricsServer.open(listener, () => scrapeByName(name));
  const close = (): void => server.close();
  endOf(name, Infinity).then(close, close);
}
