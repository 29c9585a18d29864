// The probes that are triggered from outside a run (`procfs` files and standard input), and metrics scrapes.
import { asByteString } from '@tapline/base';
import { failureEvent } from '../../protocol/failure.ts';
import type { Event, FileRequest } from '../../protocol/messages.ts';
import { liveFolder } from '../directories.ts';
import { notice } from '../notices.ts';
import type { EventSink } from '../run/event-queue.ts';
import type { Run, RunPlan } from '../run/run.ts';
import { Exchange } from './exchange.ts';
import { LiveFolder } from './folder.ts';
import { Input } from './input.ts';

export class LiveProbes {
  readonly input: Input;
  private readonly exchange: Exchange;
  private lastScrape: Promise<Event> | undefined;
  private folder: LiveFolder | undefined;

  constructor(
    private readonly run: Run,
    private readonly plan: RunPlan,
    toAttached: (event: Event) => void,
  ) {
    this.exchange = new Exchange(run, plan.contents.program);
    this.input = new Input(run, plan.contents.program, toAttached);
  }

  /** `resumed`: the run was handed off from another process. */
  openFiles(name: string, resumed: boolean, sink: EventSink): void {
    if (this.exchange.probes.length === 0) return;
    const warn = (text: string): void => this.run.outcome.warn(asByteString(text));
    this.folder = new LiveFolder(liveFolder(name), this.plan.owner, this.exchange, warn);
    this.folder.open(resumed);
    if (this.plan.settings.verbosity && !resumed) sink.send(notice('note', `Its files are in ${liveFolder(name)}`));
  }

  async answer({ type, file, bytes = Buffer.alloc(0) }: FileRequest): Promise<Event> {
    try {
      this.folder?.collectWrites();
      if (type === 'read') return { type: 'value', bytes: await this.exchange.read(file) };
      await this.exchange.write(file, bytes);
      return { type: 'value', bytes: Buffer.alloc(0) };
    } catch (error) {
      return failureEvent(error);
    }
  }

  /** Runs one scrape at a time, since each may take much memory. A failed scrape does not end the run. */
  scrape(sink: EventSink): Promise<Event> {
    return (this.lastScrape = Promise.resolve(this.lastScrape).then(async (): Promise<Event> => {
      try {
        const { scrape } = await import('./scrape.ts');
        return { type: 'metrics', bytes: await scrape(this.run, this.exchange, !sink.congested) };
      } catch (error) {
        return { type: 'metrics', bytes: Buffer.alloc(0), error: failureEvent(error).message };
      }
    }));
  }

  /**
   * Runs `action` after pending writes reach their handlers. `echo` returns earlier, and the run could end in between.
   */
  afterWrites(action: () => void): void {
    if (!this.folder) return action();
    this.folder.collectWrites();
    this.run.betweenHandlers(action);
  }

  /** After a handoff (`moved`), the files belong to the new holder and are left in place. */
  close(moved: boolean): void {
    this.folder?.close(!moved);
    this.exchange.close();
  }
}
