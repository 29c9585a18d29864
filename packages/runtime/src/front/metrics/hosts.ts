// `--metrics` with `--remote`: one port on the client serves the runs of all hosts.
import type { Address } from '@tapline/base';
import { Exposition } from '../../engine/metrics/exposition.ts';
import { escaped, heading, sample } from '../../engine/metrics/text.ts';
import type { CallerLink } from '../../protocol/link.ts';
import { ScrapedLink } from './scraped-link.ts';
import { MetricsServer } from './server.ts';

export type { ScrapedLink };

/** Prometheus times out after 10 seconds by default, and one silent host must not fail the scrape of the others. */
const SCRAPE_TIMEOUT_SECONDS = 7;
const UP = 'tapline_run_up';

export class HostMetrics {
  /** By each host's number. */
  private readonly runs = new Map<number, ScrapedLink>();

  constructor(private readonly hosts: { id: number; uri: string }[]) {}

  serve(address: Address): Promise<MetricsServer> {
    return MetricsServer.open(address, () => this.scrape());
  }

  watch(id: number, link: CallerLink): ScrapedLink {
    const scraped = new ScrapedLink(link);
    this.runs.set(id, scraped);
    return scraped;
  }

  private async scrape(): Promise<Uint8Array> {
    const textOf = (id: number): Promise<Uint8Array | undefined> =>
      Promise.resolve(this.runs.get(id)?.scrape(SCRAPE_TIMEOUT_SECONDS)).catch(() => undefined);
    const texts = await Promise.all(this.hosts.map(({ id }) => textOf(id)));
    const all = new Exposition();
    this.hosts.forEach(({ uri }, index) => {
      const text = texts[index];
      const up = heading(UP, 'gauge', "Whether the host's run answered.") + sample(UP, [], text ? 1 : 0);
      all.add(up + Buffer.from(text ?? []).toString(), ['remote', escaped(uri)]);
    });
    return Buffer.from(all.toString());
  }
}
