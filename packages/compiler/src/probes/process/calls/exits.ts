// All the ways in which some functions can return: their own return instructions, those of their split-off parts, and
// those of every function that they end by jumping to.
import type { Instruction, Region } from '@tapline/debuginfo/code';
import { callFrame } from '../../registers.ts';
import type { ProbedFile } from '../probed-file.ts';
import { isProbeable } from './landing.ts';

/** A jump with nothing of its function's left on the stack. */
export interface TailJump {
  instruction: Instruction;
  /** The function of this file that it leads to. Through a slot, that is only likely. */
  expected?: number | undefined;
  /** The word that holds its target, if that is at a fixed address. */
  slot?: number | undefined;
  /** The function that control runs on into, if this is its region's last instruction and does not jump. */
  otherwise?: number;
  /** Whether its target is known only as it runs. */
  isOpen: boolean;
}

interface Body {
  number: number;
  mergedInto?: Body;
}

function wholeOf(body: Body): Body {
  while (body.mergedInto) body = body.mergedInto;
  return body;
}

export const bodyNumber = ({ body }: Reached): number => wholeOf(body).number;

export interface Reached {
  region: Region;
  /** How many tail calls it is from a probed function. */
  distance: number;
  /** Whether it is a function, and not just a part of one. */
  isCalled: boolean;
  returns: number[];
  jumps: TailJump[];
  /** The regions that lead here. */
  sources: Set<Reached>;
  /** Regions that control passes between within one call have one `Body`. */
  body: Body;
  /** It may have a way out that no probe sees. */
  isDoubtful: boolean;
}

/** Between two functions that run into one another, there is only padding. */
const MOST_PADDING = 64;

export class Exits {
  readonly reached = new Map<Region, Reached>();

  constructor(
    private readonly probedFile: ProbedFile,
    entries: Iterable<number>,
  ) {
    for (const entry of entries) this.reach(entry, undefined, true);
    // Iterating over a map visits what is added meanwhile, so this goes breadth first.
    for (const one of this.reached.values()) this.explore(one);
    // A part has no entry of its own at which to note the doubt.
    for (const { isCalled, isDoubtful, sources } of this.reached.values()) {
      if (isDoubtful && !isCalled) for (const source of sources) source.isDoubtful = true;
    }
  }

  at(address: number): Reached | undefined {
    const region = this.probedFile.code.regions.at(address);
    return region && this.reached.get(region);
  }

  /** Those regions, and all that lead to them. */
  leadingTo(isEnd: (one: Reached) => boolean): Set<Reached> {
    const found = new Set([...this.reached.values()].filter(isEnd));
    for (const { sources } of found) for (const source of sources) found.add(source);
    return found;
  }

  private reach(address: number, source: Reached | undefined, isCalled: boolean): void {
    const region = this.probedFile.code.regions.at(address);
    if (!region) return void (source && (source.isDoubtful = true));
    const distance = source ? source.distance + Number(isCalled) : 0;
    const known = this.reached.get(region);
    const fresh = { returns: [], jumps: [], sources: new Set<Reached>(), body: { number: this.reached.size } };
    const one = known ?? { region, distance, isCalled, isDoubtful: false, ...fresh };
    this.reached.set(region, one);
    one.isCalled ||= isCalled;
    if (!source) return;
    one.sources.add(source);
    const [ours, theirs] = [wholeOf(source.body), wholeOf(one.body)];
    if ((!isCalled || address !== region.start) && ours !== theirs) theirs.mergedInto = ours;
  }

  private explore(one: Reached): void {
    const { probedFile } = this;
    const { code } = probedFile;
    const { start } = one.region;
    const { returns, exits, fallsFrom, isIncomplete } = code.flowOf(one.region);
    for (const part of probedFile.parts.of(start)) this.reach(part.start, one, false);
    const jumps = exits.flatMap((exit) => this.tailJump(one, exit) ?? []);
    const next =
      fallsFrom && !this.hasFrame(fallsFrom.address + fallsFrom.size - 1) ? this.functionAfter(one.region) : undefined;
    if (fallsFrom && next !== undefined) {
      this.reach(next, one, true);
      const last = jumps.find(({ instruction }) => instruction.address === fallsFrom.address);
      if (last) last.otherwise = next;
      else jumps.push({ instruction: { ...fallsFrom, condition: undefined }, expected: next, isOpen: false });
    }
    const canBeFollowed = ({ instruction, expected, slot }: TailJump): boolean =>
      isProbeable(code, instruction) && (expected ?? slot ?? instruction.through) !== undefined;
    one.jumps = jumps.filter(canBeFollowed);
    one.returns = returns.filter((instruction) => isProbeable(code, instruction)).map(({ address }) => address);
    // Code that nothing describes may move its frame before it jumps or returns, as V8's does.
    const keepsConvention = probedFile.isGo || code.isDescribed(start) || !!code.linkageTableAt(start);
    const isPartlyProbed = one.jumps.length < jumps.length || one.returns.length < returns.length;
    one.isDoubtful ||= isIncomplete || isPartlyProbed || (exits.length + returns.length > 0 && !keepsConvention);
  }

  /** Whether the unwind tables say that the function has something on the stack there. */
  private hasFrame(address: number): boolean {
    const { code, target } = this.probedFile;
    const [frame, bare] = [
      code.linkageTableAt(address) ? undefined : code.frameAt(address),
      callFrame(target.architecture),
    ];
    return !!frame && (frame.register !== bare.register || frame.offset !== bare.offset);
  }

  /** Nothing for a jump that stays within one call. */
  private tailJump(from: Reached, instruction: Instruction): TailJump | undefined {
    const { code, parts } = this.probedFile;
    const { address, target } = instruction;
    const slot = code.slotOf(instruction);
    if (target === undefined || slot !== undefined) {
      if (this.hasFrame(address)) return undefined;
      const expected = slot === undefined ? undefined : code.functionIn(slot);
      if (expected !== undefined) this.reach(expected, from, true);
      return { instruction, expected, slot, isOpen: true };
    }
    const region = code.regions.at(target);
    const isPart = (!!region && parts.includes(region)) || this.hasFrame(address);
    this.reach(target, from, !isPart);
    const isLoop = parts.of(target).includes(from.region);
    return isPart || isLoop || target !== region?.start ? undefined : { instruction, expected: target, isOpen: false };
  }

  private functionAfter({ end }: Region): number | undefined {
    const { code } = this.probedFile;
    for (let address = end; address <= end + MOST_PADDING;) {
      if (code.regions.isStart(address)) return address;
      const instruction = code.decode(address);
      if (instruction?.flow !== 'next') break;
      address += instruction.size;
    }
    return undefined;
  }
}
