// Lets a long job, such as attaching thousands of probes, be watched and called off.
import { setImmediate as turn } from 'node:timers/promises';

const SLICE_MS = 20;

export class CalledOff extends Error {}

export class Pace {
  private done = 0;
  private sliceEnd = performance.now() + SLICE_MS;

  constructor(
    private readonly isCalledOff: () => boolean = () => false,
    private readonly onProgress?: (done: number) => void,
  ) {}

  /** Counts `units` as done. Now and then it lets the event loop turn, so that a signal is seen. */
  async step(units = 0): Promise<void> {
    this.done += units;
    if (performance.now() >= this.sliceEnd) {
      this.onProgress?.(this.done);
      await turn();
      this.sliceEnd = performance.now() + SLICE_MS;
    }
    if (this.isCalledOff()) throw new CalledOff();
  }
}

export function* piecesOf<Item>(items: Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
