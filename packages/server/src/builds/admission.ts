import { EventEmitter, once } from 'node:events';
import { busy } from './limits.ts';
import type { RateLimit } from './rate-limit.ts';

/** Limits the builds in progress. A slot is taken before the request is read, so this limits memory too. */
export class Admission {
  readonly #events = new EventEmitter();
  #active = 0;
  #isDraining = false;

  constructor(
    private readonly capacity: number,
    private readonly rate: RateLimit,
  ) {}

  get active(): number {
    return this.#active;
  }

  get isDraining(): boolean {
    return this.#isDraining;
  }

  /** Takes a build slot, and returns the function that releases it. */
  enter(address: string): () => void {
    if (this.#isDraining) throw busy('it is stopping');
    this.rate.count(address);
    if (this.#active >= this.capacity) throw busy('its queue is full');
    this.#active++;
    return () => {
      if (--this.#active === 0) this.#events.emit('idle');
    };
  }

  /** Turns new builds away, and waits for those in progress. */
  async drain(): Promise<void> {
    this.#isDraining = true;
    if (this.#active > 0) await once(this.#events, 'idle');
  }
}
