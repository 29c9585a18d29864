// A program's or a library's instructions, and the functions that they make up.
import { FrameTable } from '../dwarf/frames.ts';
import type { Elf } from '../elf/elf.ts';
import { SECTION_EXECUTABLE } from '../elf/headers.ts';
import { calleesBySlot, readStubs, RELATIVE_RELOCATIONS, type Stub, STUB_SECTIONS } from '../elf/stubs.ts';
import type { ElfSymbol } from '../elf/symbols.ts';
import { lazy } from '../lazy.ts';
import { readDescriptions } from '../unwind/descriptions.ts';
import { decodeArm64 } from './arm64.ts';
import { findFlow, type Flow } from './flow.ts';
import type { Instruction } from './instruction.ts';
import { type Extent, extentAt, type Region, Regions } from './regions.ts';
import { decodeX86 } from './x86.ts';

/** The canonical frame address, which is the stack pointer before the call: a register by DWARF's number, plus bytes. */
export interface FrameRule {
  register: number;
  offset: number;
}

/** Regions that nothing describes can overlap, so a crafted file could have its code read over and over. */
const MOST_READINGS = 8;

/** `pop REG; lea ...(%rsp,...), %rsp; push REG`, by which code that drops its own arguments moves its return address. */
const DROPS_ARGUMENTS = /((?:41)?5)([89a-f])4[8a]8d(?:24..|64....|a4.{10})\1([0-7])$/;
const LONGEST_DROP = 12;

const sorted = <T extends Extent>(extents: T[]): T[] => extents.sort((a, b) => a.start - b.start);

export class MachineCode {
  readonly regions: Regions;
  readonly segments: (Extent & { bytes: Buffer })[];
  /** The stubs through which it calls other files, in the order of their addresses. */
  readonly stubs = lazy((): (Stub & Extent)[] =>
    sorted(readStubs(this.elf).map((stub) => ({ ...stub, end: stub.start + stub.size }))),
  );
  /** What the dynamic linker puts in the words that calls go through: a symbol's name, or an address in this file. */
  readonly slots = lazy((): Map<number, string | number> => {
    const got = this.elf.section('.got');
    const isInTable = ([slot]: [number, unknown]): boolean =>
      !!got && slot >= got.address && slot < Number(got.address) + got.size;
    const named = [...calleesBySlot(this.elf)].filter(([, callee]) => typeof callee === 'string');
    return new Map([...[...calleesBySlot(this.elf, RELATIVE_RELOCATIONS)].filter(isInTable), ...named]);
  });

  private readonly exported = lazy(() => {
    const functions = this.elf.symbols().filter(({ kind, global }) => kind === 'function' && global);
    return new Map(functions.map(({ name, address }) => [name, Number(address)]));
  });
  private readonly frames: FrameTable | undefined;
  private readonly described: Extent[];
  private readonly compiled: Extent[];
  private readonly flows = new Map<Region, Flow>();
  private bytesLeft: number;

  /** `compiled` are the stretches that debug information says a compiler made. */
  constructor(
    readonly elf: Elf,
    symbols: readonly ElfSymbol[],
    compiled: Extent[],
  ) {
    const executable = elf.segments().filter(({ executable }) => executable);
    this.segments = sorted(
      executable.map(({ address, offset, fileSize }) => {
        return { start: Number(address), end: Number(address) + fileSize, bytes: elf.slice(offset, fileSize) };
      }),
    );
    this.bytesLeft = MOST_READINGS * executable.reduce((most, { fileSize }) => Math.max(most, fileSize), 0);
    const table = elf.section('.eh_frame');
    this.frames = table && new FrameTable(elf.contents(table), Number(table.address));
    this.described = table ? sorted(readDescriptions(elf.contents(table), Number(table.address))) : [];
    this.compiled = sorted(compiled);
    const functions = symbols
      .filter(({ kind }) => kind === 'function' || kind === 'indirect')
      .map(({ address, size }) => ({ start: Number(address), end: Number(address) + size }));
    const others = [...this.described, ...compiled].filter(({ start }) => !this.linkageTableAt(start));
    // A stub's size would take in the code that binds it, which is no part of a call.
    const stubs = this.stubs().map(({ start }) => ({ start, end: start }));
    this.regions = new Regions([...functions, ...stubs], others, this.codeSections());
  }

  decode(address: number): Instruction | undefined {
    const segment = extentAt(this.segments, address);
    const decode = this.elf.architecture === 'arm64' ? decodeArm64 : decodeX86;
    return segment && decode(segment.bytes, address - segment.start, address);
  }

  flowOf(region: Region): Flow {
    let flow = this.flows.get(region);
    if (!flow) {
      const isAffordable = (this.bytesLeft -= Math.min(region.end - region.start, this.bytesLeft)) > 0;
      const holdsNoData = this.elf.architecture === 'x86_64' && !!extentAt(this.compiled, region.start);
      const decode = (address: number): Instruction | undefined => (isAffordable ? this.decode(address) : undefined);
      flow = findFlow(isAffordable ? region : { ...region, end: region.start + 1 }, { decode, holdsNoData });
      if (!this.isDescribed(region.start))
        flow.returns = flow.returns.map((one) => this.beforeArgumentsAreDropped(one));
      this.flows.set(region, flow);
    }
    return flow;
  }

  /** Whether unwind tables or debug information cover it, as they do all code that keeps the calling convention. */
  isDescribed(address: number): boolean {
    return !!(extentAt(this.described, address) ?? extentAt(this.compiled, address));
  }

  /** Nothing if the unwind tables do not give it so simply. */
  frameAt(address: number): FrameRule | undefined {
    const term = this.frames?.callFrameAddress(address);
    if (term?.op === 'register') return { register: term.number, offset: 0 };
    if (term?.op !== 'arithmetic' || term.left.op !== 'register' || term.right.op !== 'constant') return undefined;
    return term.operator === '+' ? { register: term.left.number, offset: Number(term.right.value) } : undefined;
  }

  linkageTableAt(address: number): Extent | undefined {
    return extentAt(this.linkageTables(), address);
  }

  /** The word that an instruction goes through, itself or by way of a stub. */
  slotOf({ target, through, reference }: Instruction): number | undefined {
    if (target === undefined) return through?.isMemory ? reference : undefined;
    return this.linkageTableAt(target) && extentAt(this.stubs(), target)?.slot;
  }

  /** The function of this file that a slot leads to, unless another file defines its name first. */
  functionIn(slot: number): number | undefined {
    const callee = this.slots().get(slot);
    const address = typeof callee === 'string' ? this.exported().get(callee) : callee;
    return address !== undefined && this.regions.isStart(address) ? address : undefined;
  }

  readonly linkageTables = lazy((): Extent[] =>
    sorted(
      STUB_SECTIONS.flatMap((name) => this.elf.section(name) ?? []).map(({ address, size }) => {
        return { start: Number(address), end: Number(address) + size };
      }),
    ),
  );

  /** A file need not have sections. */
  private codeSections(): Extent[] {
    const sections = this.elf
      .sections()
      .filter(({ flags, address }) => flags & SECTION_EXECUTABLE && extentAt(this.segments, Number(address)))
      .map(({ address, size }) => {
        const start = Number(address);
        return { start, end: Math.min(start + size, extentAt(this.segments, start)?.end ?? start) };
      });
    return sections.length > 0 ? sorted(sections) : this.segments;
  }

  private beforeArgumentsAreDropped(instruction: Instruction): Instruction {
    const segment = extentAt(this.segments, instruction.address);
    if (!segment || this.elf.architecture !== 'x86_64') return instruction;
    const end = instruction.address - segment.start;
    const [found = '', , popped = '', pushed] =
      DROPS_ARGUMENTS.exec(segment.bytes.toString('hex', Math.max(end - LONGEST_DROP, 0), end)) ?? [];
    const isSameRegister = found.length % 2 === 0 && parseInt(popped, 16) - 8 === Number(pushed);
    return (isSameRegister && this.decode(instruction.address - found.length / 2)) || instruction;
  }
}
