// What reading a file's DWARF may cost. Its tables can refer to each other without end, so a small file could otherwise
// take any time and memory.
import { TaplineError } from '@tapline/base';

/** A step is about what reading one byte takes. */
export interface Allowance {
  steps: number;
  stepsForEachByte: number;
}

/** A script may ask about every statement, and about each many times. */
export const FOR_A_BUILD: Allowance = { steps: 2 ** 26, stepsForEachByte: 1024 };
/** Each table is read once, while a run waits. */
export const FOR_SOURCE_LINES: Allowance = { steps: 2 ** 20, stepsForEachByte: 32 };

const MEMORY = 2 ** 26;
const MEMORY_FOR_EACH_BYTE = 256;
/** Roughly the memory of a small object, and its place in a list. */
const OBJECT_SIZE = 64;

function tooCostly(what: string): TaplineError {
  return new TaplineError(
    'bad-dwarf',
    `unusable DWARF data: reading it takes over ${what} for each of its bytes, as when its tables overlap`,
    'Rebuild the file with -g, probe fewer places in it, or remove its debug information with strip -g.',
  );
}

/** Once it is used up, it stays so. */
export class Budget {
  private steps: number;
  private memory = MEMORY;

  constructor(private readonly allowance = FOR_A_BUILD) {
    this.steps = allowance.steps;
  }

  /** Counts bytes as they are stored, since compression costs a forger nothing. */
  earn(bytes: number): void {
    if (this.steps >= 0) this.steps += this.allowance.stepsForEachByte * bytes;
    if (this.memory >= 0) this.memory += MEMORY_FOR_EACH_BYTE * bytes;
  }

  spend(steps: number): void {
    if ((this.steps -= steps) < 0) throw tooCostly(`${this.allowance.stepsForEachByte} steps`);
  }

  /** For what stays in memory: some small objects, and the text that they hold. */
  keep(objects: number, textLength = 0): void {
    if ((this.memory -= OBJECT_SIZE * objects + textLength) < 0)
      throw tooCostly(`${MEMORY_FOR_EACH_BYTE} bytes of memory`);
  }
}
