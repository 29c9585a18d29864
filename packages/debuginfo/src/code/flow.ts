// How control enters and leaves a region of code. A breakpoint in data would corrupt it, so instructions are found by
// following jumps from the start. What that leaves out, such as the cases of a `switch` and the handlers of exceptions,
// counts as code only if it decodes cleanly and nothing reads it.
import type { Instruction } from './instruction.ts';
import type { Region } from './regions.ts';

export interface Flow {
  /** Where to stop for each return: the last instruction at which the stack pointer is as it was on entry. */
  returns: Instruction[];
  /** The jumps and branches that lead out of the region, and the indirect jumps, which may. */
  exits: Instruction[];
  /** Those that go back to its first instructions. */
  loops: Instruction[];
  /** The last instruction, if control runs on past it. */
  fallsFrom?: Instruction;
  /** The address of each call, by the one that it returns to. */
  calls: Map<number, number>;
  /** It may have a way out that is not listed. */
  isIncomplete: boolean;
}

export interface FlowSource {
  decode(address: number): Instruction | undefined;
  /** Whether a compiler made it, which puts no data among x86-64's instructions. */
  holdsNoData: boolean;
}

/** A probe on a function's entry is no further in than this, though a prologue may copy many parameters. */
export const LONGEST_PROLOGUE = 1024;

const [START, INSIDE] = [1, 2];

const runsOn = ({ flow }: Instruction): boolean => flow === 'next' || flow === 'call' || flow === 'branch';

class FlowFinder {
  readonly flow: Flow = { returns: [], exits: [], loops: [], calls: new Map(), isIncomplete: false };
  private readonly marks: Uint8Array;
  private readonly data = new Set<number>();
  private readonly pending: number[];

  constructor(
    private readonly region: Region,
    private readonly source: FlowSource,
  ) {
    this.marks = new Uint8Array(region.end - region.start);
    this.pending = [region.start];
  }

  find(): Flow {
    const { region, flow, marks } = this;
    this.followPending(true);
    if (region.isOpenEnded) {
      flow.isIncomplete ||= flow.exits.some(({ target }) => target === undefined);
      return flow;
    }
    for (let offset = marks.indexOf(0); offset >= 0; offset = marks.indexOf(0, offset)) {
      if (this.isCode(region.start + offset)) {
        this.pending.push(region.start + offset);
        this.followPending(false);
        continue;
      }
      flow.isIncomplete ||= flow.exits.some(({ target }) => target === undefined);
      while (marks[offset] === 0) offset++;
    }
    return flow;
  }

  private contains(address: number): boolean {
    return address >= this.region.start && address < this.region.end;
  }

  /** Whether a run of whole instructions leads from here to known code, or to the end of a path. */
  private isCode(from: number): boolean {
    const { start, end } = this.region;
    for (let address = from; address < end;) {
      if (this.marks[address - start]) return this.marks[address - start] === START;
      const instruction = this.data.has(address) ? undefined : this.source.decode(address);
      if (!instruction || address + instruction.size > end) return false;
      if (!runsOn(instruction)) return true;
      address += instruction.size;
    }
    return true;
  }

  private followPending(isReached: boolean): void {
    for (let address; (address = this.pending.pop()) !== undefined;) this.follow(address, isReached);
  }

  private follow(from: number, isReached: boolean): void {
    const { region, flow, marks } = this;
    let [last, hasCalled]: [Instruction | undefined, boolean] = [undefined, false];
    let address = from;
    while (address < region.end) {
      const offset = address - region.start;
      // A jump can skip a prefix, and land within an instruction that goes on as the same path.
      if (marks[offset]) return;
      marks[offset] = START;
      const instruction = this.source.decode(address);
      if (!instruction) {
        // Data can follow a call that never returns.
        flow.isIncomplete ||= last?.flow !== 'call';
        return;
      }
      for (let byte = 1; byte < instruction.size; byte++) marks[offset + byte] ||= INSIDE;
      this.note(instruction);
      if (!runsOn(instruction)) return;
      hasCalled = instruction.flow === 'call' || (hasCalled && instruction.flow === 'next');
      last = instruction;
      address += instruction.size;
    }
    // What ends in a call that never returns, with or without padding, does not run on.
    if (isReached && !hasCalled) flow.fallsFrom = last;
  }

  private note(instruction: Instruction): void {
    const { flow, region } = this;
    const { address, size, target, reference } = instruction;
    if (reference !== undefined && this.contains(reference) && !this.source.holdsNoData) this.data.add(reference);
    if (instruction.flow === 'next' || instruction.flow === 'stop') return;
    const staysInside = target !== undefined && this.contains(target);
    if (instruction.flow === 'return') {
      flow.returns.push(instruction);
    } else if (instruction.flow === 'call') {
      flow.calls.set(address + size, address);
      // As a retpoline does, which then returns to another place.
      flow.isIncomplete ||= staysInside && target !== region.start;
    } else if (staysInside) {
      this.pending.push(target);
      if (target <= address && target - region.start <= LONGEST_PROLOGUE) flow.loops.push(instruction);
    } else if (!instruction.isSwitch) {
      flow.exits.push(instruction);
    }
  }
}

export const findFlow = (region: Region, source: FlowSource): Flow => new FlowFinder(region, source).find();
