// One end of a conversation in the run protocol.
import type { TaplineError } from '@tapline/base';
import type { Event, Request } from './messages.ts';

export interface Listener<In> {
  onMessage(message: In): void;
  /** `congested` has become false. */
  onDrain?(): void;
  /** The other end has gone, or broke the protocol. It is not called after this end's own `close`. */
  onClose(fault?: TaplineError): void;
}

export interface Link<In, Out> {
  /** Never blocks and never drops. A sender that has much to say watches `congested`. */
  send(message: Out): void;
  readonly congested: boolean;
  /** Messages are held until there is a listener. A later one replaces it, and none holds them again. */
  listen(listener: Listener<In> | undefined): void;
  /** Asks the other end to hold back. What is on its way still arrives. */
  setPaused(paused: boolean): void;
  /** What was sent is still delivered. */
  close(): void;
}

export type CallerLink = Link<Event, Request>;
export type HolderLink = Link<Request, Event>;

/** Hands messages to a listener in order, one at a time, and holds them while there is none. */
export class Inbox<In> {
  private listener: Listener<In> | undefined;
  private readonly waiting: ((listener: Listener<In>) => void)[] = [];
  private delivering = false;
  private open = true;
  private ending: ((listener: Listener<In>) => void) | undefined;

  listen(listener: Listener<In> | undefined): void {
    this.listener = listener;
    // An earlier listener may have been the one to hear of the end.
    if (this.ending && this.waiting.length === 0) this.waiting.push(this.ending);
    this.deliver();
  }

  message(message: In): void {
    if (!this.open) return;
    this.waiting.push((listener) => listener.onMessage(message));
    this.deliver();
  }

  drained(): void {
    this.listener?.onDrain?.();
  }

  end(fault?: TaplineError): void {
    if (!this.open) return;
    this.open = false;
    this.ending = (listener) => listener.onClose(fault);
    this.waiting.push(this.ending);
    this.deliver();
  }

  discard(): void {
    this.open = false;
    this.ending = undefined;
    this.waiting.length = 0;
  }

  private deliver(): void {
    if (this.delivering) return;
    this.delivering = true;
    try {
      while (this.listener && this.waiting.length > 0) this.waiting.shift()?.(this.listener);
    } finally {
      this.delivering = false;
    }
  }
}

/** Two ends in one process. */
export function linkPair(): [CallerLink, HolderLink] {
  const caller = { inbox: new Inbox<Event>(), paused: false };
  const holder = { inbox: new Inbox<Request>(), paused: false };
  return [pairEnd(caller, holder), pairEnd(holder, caller)];
}

interface Side<In> {
  inbox: Inbox<In>;
  paused: boolean;
}

function pairEnd<In, Out>(own: Side<In>, other: Side<Out>): Link<In, Out> {
  return {
    send: (message) => other.inbox.message(message),
    get congested() {
      return other.paused;
    },
    listen: (listener) => own.inbox.listen(listener),
    setPaused(paused) {
      const isResumed = own.paused && !paused;
      own.paused = paused;
      if (isResumed) other.inbox.drained();
    },
    close() {
      own.inbox.discard();
      other.inbox.end();
    },
  };
}
