// A handler with loops or calls runs as steps. A step is one call of a function that has no loop in it: where the
// script would go back, or return from a call, the step notes where to resume, and ends. So the verifier checks
// each instruction about once, whatever the script does, and needs nothing that Linux 5.10 lacks.
import { Builder, type Input } from '../bpf/builder.ts';
import { assemble, type AssembledFunction } from '../bpf/link.ts';
import { Label, type Address, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import { findScratch } from '../subprograms/subprogram.ts';
import { countWork, cutShort } from './watchdog.ts';

const DONE = 0;
const MORE = 1;

/** How often each driver calls the next. The verifier follows every turn, but of each driver only once. */
const TURNS = 64;
/** Library loops cost no actions, but take steps: about one for each byte of a string. */
const STEPS_PER_ACTION = 24;
/** With the main function, a step and three subprograms, this fills the eight frames that the kernel allows. */
const MOST_DRIVERS = 3;

export class Steps {
  readonly b = new Builder('step', 'global', 1);
  /** Ends the last step. */
  readonly finished = new Label();
  /** The most that any recursive call has to put aside. */
  largestSave = 0;
  private readonly resumable: Label[] = [];
  private readonly entries = new Map<number, Label>();

  /** `transfer` is where arguments and results pass between frames. */
  constructor(readonly transfer: Address) {}

  idOf(label: Label): number {
    const known = this.resumable.indexOf(label);
    return known < 0 ? this.resumable.push(label) - 1 : known;
  }

  markResumable(): number {
    return this.idOf(this.b.mark());
  }

  entryOf(callee: number): Label {
    const label = this.entries.get(callee) ?? new Label();
    this.entries.set(callee, label);
    return label;
  }

  continueAt(id: Input): void {
    this.b.store(HEADER.resumeAt, id);
    this.b.exit(MORE);
  }

  /** `position` is the handler's. */
  finish(resources: Resources, position: number): AssembledFunction {
    const { b } = this;
    b.mark(this.finished);
    b.exit(DONE);
    b.atStart(() => {
      findScratch(b, resources, b.parameter(0), () => b.exit(DONE));
      countWork(b, () => cutShort(b, resources, position, this.finished));
      b.dispatch(b.load(HEADER.resumeAt), [...this.resumable.entries()], this.finished);
    });
    return assemble(b.finish());
  }
}

/** `for (turn = 0; turn < TURNS; turn++) if (callee(slot) == DONE) goto done` */
function callUntilDone(b: Builder, callee: string, slot: Register, done: Label): void {
  b.repeat(TURNS, 1, () => b.jumpIf(b.call(callee, slot), '==', DONE, done));
}

/** Emits the code that takes steps until the last, which goes to `done`, and gives the drivers that it calls. */
export function driveSteps(main: Builder, actionBudget: number, done: Label): AssembledFunction[] {
  const drivers: AssembledFunction[] = [];
  const outermost = (): string => drivers.at(-1)?.name ?? 'step';
  while (
    drivers.length < 2 ||
    (drivers.length < MOST_DRIVERS && TURNS ** (drivers.length + 1) < actionBudget * STEPS_PER_ACTION)
  ) {
    const b = new Builder(`drive_${drivers.length + 1}`, 'global', 1);
    const finished = new Label();
    callUntilDone(b, outermost(), b.parameter(0), finished);
    b.exit(MORE);
    b.mark(finished);
    b.exit(DONE);
    drivers.push(assemble(b.finish()));
  }
  callUntilDone(main, outermost(), main.load(HEADER.slot), done);
  return drivers;
}
