// Asks a run for its metrics over the link that follows it.
import { TaplineError } from '@tapline/base';
import type { CallerLink } from '../../protocol/link.ts';
import type { Event } from '../../protocol/messages.ts';

type Answer = Extract<Event, { type: 'metrics' }>;

const unavailable = (reason: string): TaplineError => new TaplineError('no-metrics', reason);

export class ScrapedLink {
  private running = false;
  private waiting: ((answer: Answer) => void) | undefined;

  constructor(private readonly holder: CallerLink) {}

  /** Call with every event. Returns true for the reply to a scrape, which the caller should not handle further. */
  take(event: Event): boolean {
    if (event.type === 'metrics') this.waiting?.(event);
    else if (event.type === 'started') this.running = true;
    else if (['ended', 'detached', 'failure'].includes(event.type)) this.end();
    return event.type === 'metrics';
  }

  end(): void {
    this.running = false;
    this.fail('the run has ended or detached');
  }

  /** Requests the run's metrics. Only one request may be pending. */
  async scrape(timeoutSeconds: number): Promise<Uint8Array> {
    if (!this.running) throw unavailable('the probes are not live');
    const silence = `the run did not answer in ${timeoutSeconds} seconds: its output may be waiting for a reader`;
    const timer = setTimeout(() => this.fail(silence), timeoutSeconds * 1000);
    const answer = await new Promise<Answer>((resolve) => {
      this.waiting = resolve;
      this.holder.send({ type: 'scrape' });
    });
    clearTimeout(timer);
    return textIn(answer);
  }

  private fail(error: string): void {
    this.waiting?.({ type: 'metrics', bytes: Buffer.alloc(0), error });
  }
}

export function textIn({ bytes, error }: Answer): Uint8Array {
  if (error !== undefined) throw unavailable(error);
  return bytes;
}
