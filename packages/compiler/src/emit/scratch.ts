// Scratch memory: where a handler keeps what does not fit its registers and stack. A run holds one slot of it.
//
//   header | text | dump | error | output | handler state | transfer | frames | saved frames | slack
//
// The verifier does not track what is stored here, so paths that differ only in it are checked once. Nothing is ever
// in the slack: it lets the verifier see that any offset we bound, plus any size we bound, stays inside the slot.
import { SCRATCH, type Address } from './bpf/operations.ts';

/** One run may interrupt or preempt another, so each CPU has several slots. */
export const SLOTS_PER_CPU = 4;

export const inScratch = (offset: number): Address => ({ base: SCRATCH, offset });

export const HEADER = {
  busy: inScratch(0),
  /** This slot's index, which is how a global function finds it. */
  slot: inScratch(8),
  /** The address that a subprogram is to read from. It travels in memory since a global function takes no pointer. */
  source: inScratch(16),
  textLength: inScratch(24),
  outputLength: inScratch(32),
  /** Where the next step starts, and where the function being called returns to. */
  resumeAt: inScratch(40),
  returnTo: inScratch(48),
  actionsLeft: inScratch(56),
  depth: inScratch(64),
  savedEnd: inScratch(72),
  /** The position of the call being made, which an error in the library reports. */
  callPosition: inScratch(80),
  /** Set while an error is on its way out to a `catch` in a caller. */
  failing: inScratch(88),
  errorPosition: inScratch(96),
  /** 32 bytes. */
  digits: inScratch(104),
  hitAt: inScratch(136),
  /** For the watchdog: steps and visits so far, when it last looked at the clock, and the time that it has charged. */
  work: inScratch(144),
  lookedAt: inScratch(152),
  timeSpent: inScratch(160),
} as const;

const HEADER_SIZE = 168;
const OUTPUT_BATCH = 4096;

/** The texts of the built-in errors are reported whole, however short strings are. */
export const errorSizeFor = (stringSize: number): number => Math.max(stringSize, 64);

export class ScratchLayout {
  /** Where a string is put together. */
  readonly text = inScratch(HEADER_SIZE);
  /** For a subprogram's own passing use. */
  readonly dump: Address;
  readonly error: Address;
  /** Messages wait here until the handler ends, so that one run's output stays together. */
  readonly output: Address;
  readonly outputCapacity: number;
  /** Where each handler's own use starts. */
  readonly fixedEnd: number;
  /** Both grow until every handler has been emitted. */
  end: number;
  slack: number;

  constructor(
    readonly stringSize: number,
    largestMessage: number,
  ) {
    this.dump = inScratch(this.text.offset + stringSize);
    this.error = inScratch(this.dump.offset + stringSize + 16);
    this.output = inScratch(this.error.offset + errorSizeFor(stringSize));
    this.outputCapacity = OUTPUT_BATCH + largestMessage;
    this.end = this.fixedEnd = this.output.offset + this.outputCapacity;
    this.slack = Math.max(largestMessage, stringSize + 16);
  }
}
