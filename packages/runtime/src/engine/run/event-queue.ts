// Passes a run's events on to its sink.
import type { RunEvent } from '../../protocol/messages.ts';

/** Whoever takes a run's events. While it is congested, output stays in the ring and timers wait. */
export interface EventSink {
  send(event: RunEvent): void;
  readonly congested: boolean;
}

export class EventQueue {
  private withheld: RunEvent[] | undefined;

  constructor(private readonly sink: EventSink) {}

  send(event: RunEvent): void {
    if (this.withheld) this.withheld.push(event);
    else this.sink.send(event);
  }

  /** What is sent during `work` goes out when it is done. */
  async withholding(work: () => Promise<void>): Promise<void> {
    const withheld: RunEvent[] = (this.withheld = []);
    try {
      await work();
    } finally {
      this.withheld = undefined;
      for (const event of withheld) this.send(event);
    }
  }
}
