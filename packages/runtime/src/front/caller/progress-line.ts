// Shows on a terminal how far a slow start has come.
import { isatty } from 'node:tty';
import { beginProgress, showProgress } from '@tapline/base/cli';
import type { Event, Request } from '../../protocol/messages.ts';

const STEPS = { loading: 'Loading probes', attaching: 'Attaching probes' };

export class ProgressLine {
  private end: (() => void) | undefined;

  askedFor(request: Request): Request {
    if (request.type !== 'load' || !isatty(2)) return request;
    return { ...request, settings: { ...request.settings, progress: true } };
  }

  /** True for an event that it has dealt with. Any other takes the line away. */
  take(event: Event): boolean {
    if (event.type !== 'progress') {
      this.close();
      return false;
    }
    const text = `${STEPS[event.step]}: ${event.done} of ${event.total}`;
    if (this.end) showProgress(text);
    else this.end = beginProgress(text, 'slow');
    return true;
  }

  close(): void {
    this.end?.();
    this.end = undefined;
  }
}
