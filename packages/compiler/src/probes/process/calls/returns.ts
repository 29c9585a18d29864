// A return probe on a process's functions. The kernel's own would replace the return address, which exceptions, panics,
// moving stacks and garbage collectors all trip over. So the probes go on instructions, and change nothing:
//
//   the entry                    records the call under its frame
//   a jump to another function   says that the frame goes on there
//   a return instruction         runs the handler for each call in the frame
//   just after a call            does the same, for a frame that jumped to code with no probes
//   that call itself             says that whatever was in the frame before has been unwound
import { importedNames } from '@tapline/debuginfo/elf';
import type { Statement } from '@tapline/module/ir';
import { evaluate, long, not, returnIf } from '../../../tree/nodes.ts';
import {
  type Bookkeeper,
  FARTHEST_TAIL_CALL,
  HANDLER_ORDER,
  type ReturnPlan,
  type ReturnStop,
} from '../../bookkeeping.ts';
import { contextWord } from '../../code.ts';
import { type TargetAccess, Unavailable } from '../../provider.ts';
import { registerSlot } from '../../registers.ts';
import { hookAt, importerOf, type Subject } from '../subject.ts';
import { bodyNumber, Exits, type Reached, type TailJump } from './exits.ts';
import { atFrame, conditionNumbers, frameNumbers, indirectionNumbers, loopWatcher } from './frames.ts';
import { type Numbers, placeNumbers } from './frames.ts';
import { entryLanding, type EntryLanding } from './landing.ts';
import { callsOf, landingsOfLongJumps } from './return-places.ts';
import { jumpsForTrampoline } from './trampoline.ts';

export interface FollowedFunction {
  address: number;
  landing: EntryLanding;
}

const BODY_NUMBERS = 2048;

const isOpen = ({ jumps }: Reached): boolean => jumps.some((jump) => jump.isOpen);

export class FollowedCalls implements ReturnPlan {
  readonly stops: ReturnStop[];
  readonly bookkeepers: Bookkeeper[];
  readonly hasTailCalls: boolean;
  private readonly hasLoops: boolean;
  private readonly exits: Exits;
  private readonly number: number;
  private readonly trampolined: Set<TailJump>;

  constructor(
    private readonly subject: Subject,
    functions: FollowedFunction[],
  ) {
    const entries = new Set(functions.map(({ address }) => address));
    this.number = subject.environment.calls.newProbePoint();
    this.exits = new Exits(subject.probedFile, entries);
    const reached = [...this.exits.reached.values()];
    const passed = reached.flatMap(({ region, isCalled }) =>
      isCalled && !entries.has(region.start) ? this.passedFunction(region.start) : [],
    );
    const landings = [...functions, ...passed].map(({ landing }) => landing);
    const jumpsOf = (entry: number): [number, TailJump[]] => [entry, this.exits.at(entry)?.jumps ?? []];
    this.trampolined = jumpsForTrampoline(subject.probedFile, new Map([...entries].map(jumpsOf)));
    const comingBack = this.stopAfterCalls(entries);
    this.hasLoops = landings.some(({ loops }) => loops.length > 0);
    this.hasTailCalls = reached.some(({ jumps }) => jumps.length > 0);
    this.stops = [comingBack.stop, this.stopAtTrampoline(), ...this.stopsAtReturns(reached)].filter(
      ({ hooks }) => hooks.length > 0,
    );
    this.bookkeepers = [
      comingBack.calling,
      this.passing(passed),
      this.jumping(reached, comingBack.table),
      loopWatcher(subject, this.number, landings),
    ];
  }

  /** Whether any of the functions can be left other than by an exception or the like. */
  get mayReturn(): boolean {
    return [...this.exits.reached.values()].some((one) => one.returns.length > 0 || one.isDoubtful || isOpen(one));
  }

  /** For the site of a function's entry. */
  entryNumbers({ address, landing }: FollowedFunction): Numbers {
    return {
      ...frameNumbers(this.subject.probedFile.target.architecture, landing.frame),
      sinceEntry: landing.address - address,
      body: this.bodyAt(address),
      loops: Number(landing.loops.length > 0),
      isDoubtful: Number(!!this.exits.at(address)?.isDoubtful),
    };
  }

  enter(access: TargetAccess): Statement[] {
    return [...this.arrive(access), returnIf(not(access.call('__enter_call', [])))];
  }

  /** A record has room for only the low bits. */
  private bodyAt(address: number): number {
    const reached = this.exits.at(address);
    return reached ? bodyNumber(reached) % BODY_NUMBERS : 0;
  }

  private arrive(access: TargetAccess): Statement[] {
    const start = atFrame(this.subject.probedFile, this.number, access);
    return this.hasLoops ? [start, returnIf(access.call('__is_looping', []))] : [start];
  }

  /** A function with no usable entry is still seen to return. */
  private passedFunction(address: number): FollowedFunction[] {
    try {
      return [{ address, landing: entryLanding(this.subject.probedFile, address) }];
    } catch (error) {
      if (error instanceof Unavailable) return [];
      throw error;
    }
  }

  /** Tells a tail call of a function that is not probed from a new call of it, in a frame that has been unwound. */
  private passing(passed: FollowedFunction[]): Bookkeeper {
    return {
      order: HANDLER_ORDER.arrival,
      sites: passed.map((one) => ({
        hook: hookAt(this.subject, one.landing.address),
        numbers: this.entryNumbers(one),
      })),
      run: (access) => [...this.arrive(access), evaluate(access.call('__pass_entry', []))],
    };
  }

  private jumping(reached: Reached[], table: number[]): Bookkeeper {
    const { probedFile } = this.subject;
    const linkage = probedFile.code.linkageTables();
    const start = linkage[0]?.start ?? 0;
    const args = [start, (linkage.at(-1)?.end ?? 0) - start, ...table].map((number) => long(number));
    return {
      order: HANDLER_ORDER.jump,
      sites: reached.flatMap((one) =>
        one.jumps.map((jump) => ({
          hook: hookAt(this.subject, jump.instruction.address),
          numbers: { ...this.jumpNumbers(one, jump), hasTrampoline: Number(this.trampolined.has(jump)) },
        })),
      ),
      run: (access) => [atFrame(probedFile, this.number, access), evaluate(access.call('__note_jump', args))],
    };
  }

  private jumpNumbers({ region }: Reached, { instruction, expected, slot, otherwise, isOpen }: TailJump): Numbers {
    const { architecture } = this.subject.probedFile.target;
    const { address, condition, through } = instruction;
    const target =
      isOpen && slot === undefined && through
        ? indirectionNumbers(architecture, through)
        : placeNumbers(architecture, address, slot ?? expected ?? 0, slot !== undefined);
    return {
      ...frameNumbers(architecture),
      ...conditionNumbers(architecture, condition),
      ...target,
      address,
      body: this.bodyAt(region.start),
      expected: (expected ?? address) - address,
      otherwise: (otherwise ?? address) - address,
      ...(isOpen && slot === undefined && { sinceStart: address - region.start, untilEnd: region.end - address }),
    };
  }

  /** Before a call and after its return, the stack pointer is the frame. */
  private atCallersFrame(access: TargetAccess): Statement {
    const { probedFile } = this.subject;
    return atFrame(
      probedFile,
      this.number,
      access,
      contextWord(registerSlot(probedFile.target.architecture, 'sp') ?? 0),
    );
  }

  private beginReturn(access: TargetAccess, ...checks: Statement[]): Statement[] {
    return [this.atCallersFrame(access), ...checks, evaluate(access.call('__begin_return', []))];
  }

  private stopAtTrampoline(): ReturnStop {
    return {
      order: HANDLER_ORDER.comingBack,
      isBeforeReturn: false,
      hooks: [...this.trampolined].map(({ instruction }) => ({
        ...hookAt(this.subject, instruction.address),
        onReturn: true,
      })),
      begin: (access) => this.beginReturn(access),
    };
  }

  private stopsAtReturns(reached: Reached[]): ReturnStop[] {
    return Array.from({ length: FARTHEST_TAIL_CALL + 1 }, (_, far) => ({
      order: HANDLER_ORDER.return + far,
      isBeforeReturn: true,
      hooks: reached
        .filter(({ distance }) => Math.min(distance, FARTHEST_TAIL_CALL) === far)
        .flatMap(({ returns }) => returns.map((address) => hookAt(this.subject, address))),
      begin: (access) => this.beginReturn(access),
    }));
  }

  /** The places are in the file itself, and for a library's exported functions, in the program too. */
  private stopAfterCalls(entries: Set<number>): { stop: ReturnStop; calling: Bookkeeper; table: number[] } {
    const { subject, exits } = this;
    const leaving = exits.leadingTo(({ jumps }) => jumps.some((jump) => jump.isOpen && !this.trampolined.has(jump)));
    const callees = new Set<number | string>([...entries].filter((entry) => leaving.has(exits.at(entry) as Reached)));
    const own = callsOf(subject.probedFile, callees);
    const symbols = callees.size > 0 ? subject.probedFile.elf.symbols() : [];
    const names = new Set(
      symbols.flatMap(({ name, address, global }) => (global && callees.has(Number(address)) ? name : [])),
    );
    const importer = names.size > 0 ? importerOf(subject, names) : undefined;
    const imported = importer
      ? callsOf(importer, new Set(importedNames(importer.elf).filter((name) => names.has(name))))
      : [];
    const inTable = [...own.map(({ end }) => end), ...imported.map(({ end }) => end - (importer?.codeStart ?? 0))];
    const inImporter = { ...subject, probedFile: importer ?? subject.probedFile };
    const hooksAt = (edge: 'start' | 'end'): ReturnStop['hooks'] => [
      ...own.map((call) => hookAt(subject, call[edge])),
      ...imported.map((call) => hookAt(inImporter, call[edge])),
    ];
    const distances = [...leaving].filter(isOpen).map(({ distance }) => distance);
    const stop: ReturnStop = {
      order: HANDLER_ORDER.comingBack + distances.reduce((a, b) => Math.min(a, b), FARTHEST_TAIL_CALL),
      isBeforeReturn: false,
      hooks: hooksAt('end'),
      begin: (access) => this.beginReturn(access, returnIf(not(access.call('__has_come_back', [])))),
    };
    // From there, control can reach the end of a call that never returned.
    const afterLongJumps = (file: Subject, calls: unknown[]): ReturnStop['hooks'] =>
      calls.length > 0 ? landingsOfLongJumps(file.probedFile).map((address) => hookAt(file, address)) : [];
    const calling: Bookkeeper = {
      order: HANDLER_ORDER.jump,
      sites: [...hooksAt('start'), ...afterLongJumps(subject, own), ...afterLongJumps(inImporter, imported)].map(
        (hook) => ({ hook, numbers: {} }),
      ),
      run: (access) => [this.atCallersFrame(access), evaluate(access.call('__begin_call', []))],
    };
    return { stop, calling, table: [subject.environment.calls.addReturnPlaces(inTable), own.length, imported.length] };
  }
}
