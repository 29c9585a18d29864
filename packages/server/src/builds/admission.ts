import { EventEmitter, once } from 'node:events';
import { busy } from './limits.ts';

/** Bounds the builds in progress. A place is taken before the request is read, so this bounds memory too. */
export class Admission {
  readonly #events = new EventEmitter();
  #active = 0;
  #isDraining = false;

  constructor(private readonly capacity: number) {}

  get active(): number {
    return this.#active;
  }

  get isDraining(): boolean {
    return this.#isDraining;
  }

  /** Returns the function that gives the place back. */
  enter(): () => void {
    if (this.#isDraining) throw busy('it is stopping');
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
