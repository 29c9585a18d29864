import { createHash } from 'node:crypto';

export const SEED = process.env.TAPLINE_FAULT_SEED ?? '1';

/** Choices that depend only on the seed and on the name of what is being tried. */
export class Dice {
  #throws = 0;

  constructor(private readonly name: string) {}

  /** From 0 up to, but never, 1. */
  fraction(): number {
    return createHash('sha256').update(`${SEED} ${this.name} ${this.#throws++}`).digest().readUInt32BE() / 2 ** 32;
  }

  pick<T>(choices: T[]): T {
    return choices[Math.floor(this.fraction() * choices.length)];
  }

  shuffled<T>(choices: T[]): T[] {
    const ranked = choices.map((choice) => ({ choice, rank: this.fraction() }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ choice }) => choice);
  }
}
