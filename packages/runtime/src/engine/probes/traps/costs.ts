// What the traps of a run's uprobes cost. The kernel counts the runs of each program, and says neither at which of
// its sites they were nor which of them shared a trap. So this is the least that they can have cost.
import { constants, openSync, readSync } from 'node:fs';
import { release } from 'node:os';
import { attempt, errorReason, withOpen } from '@tapline/base';
import type { ProgramSpec } from '@tapline/module/image';
import { isFileHook } from '@tapline/module/ir';
import { readProc } from '../../../kernel/host/proc.ts';
import { measureTrap } from './price.ts';
import { kindOfInstruction, LONGEST_PREFIX, type InstructionKind } from './test-loops.ts';

/** `return` is the kernel's trampoline, which a return probe takes besides the trap at the function's entry. */
type TrapKind = InstructionKind | 'return';

/** Each run of a program follows a trap at one of these places. */
interface Traps {
  places: Set<string>;
  kinds: Set<TrapKind>;
  /** The most attachments that the program has at one place. */
  runsPerTrap: number;
}

export interface Charge {
  places: Set<string>;
  nanoseconds: number;
}

/** Programs at one place share its trap, so only charges with no place in common add up. */
export function sumOfCharges(charges: Charge[]): number {
  const charged = new Set<string>();
  let sum = 0;
  for (const { places, nanoseconds } of charges.toSorted((first, second) => second.nanoseconds - first.nanoseconds)) {
    if ([...places].some((place) => charged.has(place))) continue;
    for (const place of places) charged.add(place);
    sum += nanoseconds;
  }
  return sum;
}

export class TrapCosts {
  private readonly traps = new Map<ProgramSpec, Traps[]>();
  private readonly prices = new Map<TrapKind, number>();

  constructor(private readonly warn: (text: string) => void) {}

  /** Each kind of trap is measured when it is first met. */
  async nanosecondsOf(runs: Map<ProgramSpec, number>): Promise<number> {
    const charges: Charge[] = [];
    for (const [spec, count] of runs) {
      const known = this.traps.get(spec) ?? trapsOf(spec);
      this.traps.set(spec, known);
      for (const { places, kinds, runsPerTrap } of known) {
        let cheapest = Infinity;
        for (const kind of kinds) cheapest = Math.min(cheapest, this.prices.get(kind) ?? (await this.measure(kind)));
        charges.push({ places, nanoseconds: (cheapest * count) / runsPerTrap });
      }
    }
    return sumOfCharges(charges);
  }

  /** A price can only go down. */
  async measureAgain(): Promise<void> {
    for (const [kind, price] of this.prices) if (price > 0) await this.measure(kind);
  }

  private async measure(kind: TrapKind): Promise<number> {
    let price = this.prices.get(kind);
    try {
      price = Math.min(price ?? Infinity, await (kind === 'return' ? measureReturn() : measureTrap(kind, false)));
    } catch (error) {
      if (price === undefined) this.leaveOut(kind, errorReason(error));
    }
    this.prices.set(kind, price ?? 0);
    return price ?? 0;
  }

  private leaveOut(kind: TrapKind, reason: string): void {
    const which = kind === 'return' ? 'returns' : `${kind} instructions`;
    this.warn(`the overhead budget leaves out the traps of uprobes at ${which}, as it cannot measure them: ${reason}`);
  }
}

async function measureReturn(): Promise<number> {
  // From Linux 6.11 the trampoline makes a system call, and until 6.14 a filter could kill a process for it.
  if (/^6\.1[123]\./.test(release()) && /^Seccomp:\s*2/m.test(readProc('self/status')))
    throw new Error('this process has a seccomp filter');
  return Math.max(0, (await measureTrap('emulated', true)) - (await measureTrap('emulated', false)));
}

function trapsOf({ attachments }: ProgramSpec): Traps[] {
  const hooks = attachments.map(({ hook }) => hook).filter(isFileHook);
  const offsetsIn = new Map<string, Set<number>>();
  const repeats = new Map<string, number>();
  let runsPerTrap = 1;
  for (const { path, offset, pid } of hooks) {
    offsetsIn.set(path, (offsetsIn.get(path) ?? new Set<number>()).add(offset));
    const key = `${pid} ${offset} ${path}`;
    repeats.set(key, (repeats.get(key) ?? 0) + 1);
    runsPerTrap = Math.max(runsPerTrap, repeats.get(key) ?? 1);
  }
  const kinds = new Set([...offsetsIn].flatMap(([path, offsets]) => kindsIn(path, [...offsets])));
  const places = hooks.map(({ path, offset }) => `${offset} ${path}`);
  const atEntry = { places: new Set(places), kinds, runsPerTrap };
  if (!hooks.every(({ onReturn }) => onReturn)) return [atEntry];
  return [
    atEntry,
    { places: new Set(places.map((place) => `return ${place}`)), kinds: new Set(['return']), runsPerTrap },
  ];
}

/** A file that has gone can no longer show that its instructions are of the dearer kind. */
function kindsIn(path: string, offsets: number[]): InstructionKind[] {
  const read = (fd: number): InstructionKind[] =>
    offsets.map((offset) => {
      const bytes = Buffer.alloc(LONGEST_PREFIX);
      readSync(fd, bytes, 0, bytes.length, offset);
      return kindOfInstruction(bytes);
    });
  return attempt(() => withOpen(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), read)) ?? ['emulated'];
}
