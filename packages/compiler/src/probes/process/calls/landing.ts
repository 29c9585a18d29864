// The instruction that a probe goes on. The kernel refuses some, and says nothing if the file is mapped only later.
import type { FrameRule, Instruction, MachineCode } from '@tapline/debuginfo/code';
import { Unavailable } from '../../provider.ts';
import type { ProbedFile } from '../probed-file.ts';
import { passStackCheck } from './go.ts';

export interface Landing {
  address: number;
  /** The instructions before it that could not be probed, and have run by the time that the probe fires. */
  passed: Instruction[];
}

/** Where a function is seen to be entered, once for each call. */
export interface EntryLanding extends Landing {
  isPastPrologue?: true;
  /** Only past a prologue, which moves the stack pointer. */
  frame?: FrameRule | undefined;
  /** The jumps that lead here again within one call. */
  loops: Instruction[];
}

const MOST_PASSED = 32;
const ARM64_INSTRUCTION = 4;

/** Whether an address lies between an exclusive load and its store. */
function isWithinExclusive(code: MachineCode, address: number): boolean {
  if (code.elf.architecture !== 'arm64') return false;
  for (let back = 1; back <= MOST_PASSED; back++) {
    const earlier = code.decode(address - back * ARM64_INSTRUCTION);
    if (earlier?.exclusive) return earlier.exclusive === 'load';
    if (earlier?.flow !== 'next' && earlier?.flow !== 'branch') break;
  }
  return false;
}

export const isProbeable = (code: MachineCode, instruction: Instruction | undefined): boolean =>
  !!instruction && !instruction.whyUnprobeable && !isWithinExclusive(code, instruction.address);

export const whyUnprobeable = (instruction: Instruction | undefined): string =>
  instruction ? (instruction.whyUnprobeable ?? 'is within an atomic sequence') : 'is not one that Tapline knows';

/** The first instruction from an address on that can be probed, and that control is sure to reach. */
export function landingAt(code: MachineCode, from: number): Landing {
  const passed: Instruction[] = [];
  for (let address = from; ;) {
    const instruction = code.decode(address);
    if (isProbeable(code, instruction)) return { address, passed };
    address += instruction?.size ?? 0;
    if (instruction?.flow !== 'next' || passed.push(instruction) > MOST_PASSED || code.regions.isStart(address)) {
      const why = `its instruction at 0x${from.toString(16)} ${whyUnprobeable(code.decode(from))}`;
      throw new Unavailable(`cannot be probed: ${why}`, 'probe its caller');
    }
  }
}

/** Whether every path from one address comes to the other, as it does through a prologue. */
function leadsTo(code: MachineCode, from: number, to: number): boolean {
  let address = from;
  while (address < to) {
    const { flow, size = 0, target = -1 } = code.decode(address) ?? {};
    const staysWithin = (flow === 'branch' || flow === 'jump') && target >= from && target <= to;
    if (flow !== 'next' && flow !== 'call' && !staysWithin) return false;
    address += size;
  }
  return address === to;
}

function loopsTo(probedFile: ProbedFile, entry: number, stop: number, ignored: number[]): Instruction[] {
  const { code } = probedFile;
  const region = code.regions.at(entry);
  const fromParts = probedFile.parts.of(entry).flatMap((part) => code.flowOf(part).exits);
  return [...(region ? code.flowOf(region).loops : []), ...fromParts].filter(
    ({ address, target = -1 }) =>
      target >= entry && target <= stop && (address >= stop || address < entry) && !ignored.includes(address),
  );
}

/**
 * `body` is where the prologue ends, for a function whose parameters can be read only from there. It is taken if the
 * function is sure to reach it, and with `needsFrame` or a loop, if the frame can be found there.
 */
export function entryLanding(probedFile: ProbedFile, entry: number, body?: number, needsFrame = true): EntryLanding {
  const { code } = probedFile;
  const { address: first, retries } = probedFile.isGo ? passStackCheck(code, entry) : { address: entry, retries: [] };
  if (body !== undefined && body > first && leadsTo(code, first, body)) {
    const landing = landingAt(code, body);
    const [frame, loops] = [probedFile.frameAt(landing.address), loopsTo(probedFile, entry, landing.address, retries)];
    if (frame || (!needsFrame && loops.length === 0)) return { ...landing, isPastPrologue: true, frame, loops };
  }
  const landing = landingAt(code, first);
  return { ...landing, loops: loopsTo(probedFile, entry, landing.address, retries) };
}
