// Describes frames and jumps to the library's `calls` folder, whose code reads them as a site's numbers.
import type { Condition, FrameRule, Indirection, Instruction } from '@tapline/debuginfo/code';
import type { Architecture } from '@tapline/module';
import type { Expression, Statement } from '@tapline/module/ir';
import { evaluate, long } from '../../../tree/nodes.ts';
import { type Bookkeeper, HANDLER_ORDER } from '../../bookkeeping.ts';
import type { TargetAccess } from '../../provider.ts';
import { callFrame, MACHINES, registerSlot } from '../../registers.ts';
import type { ProbedFile } from '../probed-file.ts';
import { hookAt, type Subject } from '../subject.ts';
import { currentGoroutine } from './go.ts';
import { type EntryLanding, isProbeable } from './landing.ts';

export type Numbers = Record<string, number>;

/** Every state of the flags. */
const ALWAYS = 2 ** 32 - 1;

export function frameNumbers(architecture: Architecture, frame: FrameRule = callFrame(architecture)): Numbers {
  return { usesFp: Number(frame.register !== callFrame(architecture).register), frameOffset: frame.offset };
}

const registerNumber = (architecture: Architecture, name: string | undefined): number =>
  name === undefined ? 0 : (registerSlot(architecture, name) ?? -1) + 1;

export function conditionNumbers(architecture: Architecture, condition: Condition | undefined): Numbers {
  if (condition?.kind !== 'bits') return { truths: condition?.table ?? ALWAYS };
  // The mask is one run of bits.
  const digits = BigInt.asUintN(64, condition.mask).toString(2).padStart(64, '0');
  const left = digits.indexOf('1');
  const right = left + 63 - digits.lastIndexOf('1');
  const tested = registerNumber(architecture, MACHINES[architecture].dwarf[condition.register]);
  return { tested, left, right, truths: condition.ifZero ? 1 : 2 };
}

/** An address in the file, or the word there. */
export function placeNumbers(architecture: Architecture, from: number, address: number, isMemory: boolean): Numbers {
  return { base: registerNumber(architecture, 'pc'), displacement: address - from, isMemory: Number(isMemory) };
}

export function indirectionNumbers(architecture: Architecture, through: Indirection): Numbers {
  const { base = -1, index = -1, scale, displacement, isMemory } = through;
  const number = (register: number): number => registerNumber(architecture, MACHINES[architecture].dwarf[register]);
  return { base: number(base), index: number(index), scale, displacement, isMemory: Number(isMemory) };
}

/** Has the library work on a frame for a probe point: the site's, unless another is given. */
export function atFrame(
  probedFile: ProbedFile,
  probePoint: number,
  access: TargetAccess,
  frame?: Expression,
): Statement {
  const args = [long(probePoint), frame ?? access.call('__frame_of_site', [])];
  if (!probedFile.isGo) return evaluate(access.call('__at_frame', args));
  return evaluate(access.call('__at_go_frame', [...args, currentGoroutine(probedFile, access)]));
}

/** Whether a probe can tell that a jump is taken, and in which frame. */
export function isWatchable(probedFile: ProbedFile, jump: Instruction, { frame }: EntryLanding): boolean {
  const isKnown = jump.flow === 'jump' || jump.condition !== undefined;
  return isKnown && isProbeable(probedFile.code, jump) && (!frame || !!probedFile.frameAt(jump.address));
}

/** Marks a frame as it jumps back to one of the landings, so that `__is_looping` knows that for no new call. */
export function loopWatcher(subject: Subject, probePoint: number, landings: EntryLanding[]): Bookkeeper {
  const { probedFile } = subject;
  const { architecture } = probedFile.target;
  const sites = landings.flatMap((landing) =>
    landing.loops
      .filter((jump) => isWatchable(probedFile, jump, landing))
      .map(({ address, condition }) => ({
        hook: hookAt(subject, address),
        numbers: {
          ...frameNumbers(architecture, landing.frame && probedFile.frameAt(address)),
          ...conditionNumbers(architecture, condition),
        },
      })),
  );
  return {
    order: HANDLER_ORDER.jump,
    sites,
    run: (access) => [atFrame(probedFile, probePoint, access), evaluate(access.call('__note_loop', []))],
  };
}
