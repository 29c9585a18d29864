import { busy } from './limits.ts';

/** Limits the builds per second from each address. All counts are cleared every second. */
export class RateLimit {
  readonly #counts = new Map<string, number>();
  #second = 0;

  constructor(private readonly perSecond: number) {}

  count(address: string): void {
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.#second) this.#counts.clear();
    this.#second = second;
    const count = (this.#counts.get(address) ?? 0) + 1;
    this.#counts.set(address, count);
    if (count > this.perSecond) throw busy(`it takes ${this.perSecond} builds a second from one address (--max-rate)`);
  }
}
