// Who calls a function. One pass over the bytes finds all that look like calls and jumps, which is far quicker than
// decoding everything. Only those that are asked about are then checked against their function's flow.
import type { MachineCode } from './machine-code.ts';
import type { Extent, Region } from './regions.ts';

/** Given the address of an instruction's last byte, and where it leads or the word that it goes through. */
type Visit = (lastByte: number, target: number) => void;

function scanX86(bytes: Buffer, start: number, visit: Visit): void {
  for (let at = 1; at + 5 <= bytes.length; at++) {
    const [before, byte = 0] = [bytes[at - 1], bytes[at]];
    const isDirect = byte === 0xe8 || byte === 0xe9 || (before === 0x0f && byte >> 4 === 8);
    if (isDirect || (before === 0xff && (byte === 0x15 || byte === 0x25))) {
      visit(start + at + 4, start + at + 5 + bytes.readInt32LE(at + 1));
    } else if (byte === 0xeb) {
      visit(start + at + 1, start + at + 2 + bytes.readInt8(at + 1));
    }
  }
}

/** `b` and `bl`. */
function scanArm64(bytes: Buffer, start: number, visit: Visit): void {
  for (let at = -start & 3; at + 4 <= bytes.length; at += 4) {
    const word = bytes.readInt32LE(at);
    if ((word & 0x7c000000) === 0x14000000) visit(start + at + 3, start + at + ((word << 6) >> 4));
  }
}

export class Callers {
  /** By a function's address, or the name of one in another file. */
  private readonly candidates = new Map<number | string, number[]>();

  constructor(private readonly code: MachineCode) {
    const slots = code.slots();
    const stubs = new Map(code.stubs().map((stub) => [stub.start, stub]));
    const add = (callee: number | string | undefined, lastByte: number): void => {
      if (callee !== undefined && !this.candidates.get(callee)?.push(lastByte)) this.candidates.set(callee, [lastByte]);
    };
    const visit: Visit = (lastByte, target) => {
      if (code.regions.isStart(target)) add(target, lastByte);
      const slot = stubs.get(target)?.slot ?? target;
      const callee = slots.get(slot);
      if (callee === undefined || code.linkageTableAt(lastByte)) return;
      if (typeof callee === 'string') add(callee, lastByte);
      add(code.functionIn(slot), lastByte);
    };
    const scan = code.elf.architecture === 'arm64' ? scanArm64 : scanX86;
    for (const { bytes, start } of code.segments) scan(bytes, start, visit);
  }

  /** The calls whose callee is known only as they run. It decodes the whole file. */
  indirect(): Extent[] {
    const { code } = this;
    return code.regions.all.flatMap((region) =>
      [...code.flowOf(region).calls].flatMap(([end, start]) => {
        const call = code.decode(start);
        const isKnown = !call || call.target !== undefined || code.slots().has(code.slotOf(call) ?? 0);
        return isKnown || end >= region.end ? [] : { start, end };
      }),
    );
  }

  /** The calls of a function, and the regions that jump to it instead. */
  of(callee: number | string): { calls: Extent[]; jumpers: Region[] } {
    const found = { calls: [] as Extent[], jumpers: [] as Region[] };
    for (const lastByte of this.candidates.get(callee) ?? []) {
      const [region, end] = [this.code.regions.known(lastByte), lastByte + 1];
      if (!region) continue;
      const { calls, exits } = this.code.flowOf(region);
      const start = calls.get(end);
      // A call at the very end never returns.
      if (start !== undefined && end < region.end) found.calls.push({ start, end });
      else if (exits.some(({ address, size }) => address + size === end)) found.jumpers.push(region);
    }
    return found;
  }
}
