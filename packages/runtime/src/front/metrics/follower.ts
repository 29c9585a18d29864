// `--metrics` on this host. The port belongs to the caller's own process, and never to the root service.
import type { Address } from '@tapline/base';
import { notice } from '../../engine/notices.ts';
import { startJob } from '../../holder/jobs.ts';
import { failureEvent } from '../../protocol/failure.ts';
import { linkPair, type CallerLink } from '../../protocol/link.ts';
import type { Event } from '../../protocol/messages.ts';
import { ScrapedLink } from './scraped-link.ts';
import { MetricsServer } from './server.ts';

const SCRAPE_TIMEOUT_SECONDS = 30;

/** The port is taken before anything is loaded, and given up when the link closes. */
export async function withMetrics(holder: CallerLink, address: Address): Promise<CallerLink> {
  const scraped = new ScrapedLink(holder);
  const server = await MetricsServer.open(address, () => scraped.scrape(SCRAPE_TIMEOUT_SECONDS));
  const [outer, caller] = linkPair();
  let announced = false;
  let handedOver = Promise.resolve();

  function announce(): void {
    if (!announced) caller.send(notice('note', server.note));
    announced = true;
  }

  /** The listening socket moves to a process that lasts as long as the run. */
  async function handOver(event: Extract<Event, { type: 'detached' }>): Promise<void> {
    try {
      await startJob({ kind: 'metrics', name: event.name }, [], server.http).answer;
      announce();
    } catch (error) {
      caller.send(notice('warning', `The metrics are not served any more: ${failureEvent(error).message}`));
    }
    caller.send(event);
  }

  holder.listen({
    onMessage(event) {
      if (scraped.take(event)) return;
      if (event.type === 'started') announce();
      if (event.type === 'detached') handedOver = handOver(event);
      else caller.send(event);
    },
    onClose(fault) {
      if (fault) caller.send(failureEvent(fault));
      void handedOver.then(() => caller.close());
    },
  });
  return {
    send: (request) => holder.send(request),
    get congested() {
      return holder.congested;
    },
    listen: (listener) => outer.listen(listener),
    setPaused: (paused) => holder.setPaused(paused),
    close() {
      scraped.end();
      server.close();
      outer.close();
      holder.close();
    },
  };
}
