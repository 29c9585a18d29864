// A stack, and its id and string, computed as the compiler's `emit/stacks` computes them in the kernel.
import { ID_FACTOR, ROOM_FOR_FRAME, STACK_FLAGS, STACK_MARK } from '@tapline/module/image';

export interface Stack {
  /** The innermost first. */
  frames: bigint[];
  unfinished: boolean;
  /** Whose it was, and when it was seen. None for a kernel stack. */
  user?: { pid: number; when: number };
}

/** How a stack's string ends when the runtime has more of its frames. */
export const ID_AT_END = /\.\.\.([\da-f]{1,16})$/;

const idText = (id: bigint): string => id.toString(16).padStart(16, '0');

/** Of a user stack. */
export function idOf({ frames, unfinished }: Stack, process: bigint): bigint {
  const flags = STACK_FLAGS.user | (unfinished ? STACK_FLAGS.unfinished : 0);
  return frames.reduce(
    (id, frame) => {
      const product = BigInt.asUintN(64, (id ^ frame) * ID_FACTOR);
      return product ^ (product >> 32n);
    },
    process ^ BigInt(flags),
  );
}

export function textOf({ frames, unfinished }: Stack, id: bigint, longest: number): string {
  let text = '';
  const add = (word: string): string => (text += text ? ` ${word}` : word);
  for (const frame of frames) {
    if (text.length > longest - ROOM_FOR_FRAME) return add(STACK_MARK + idText(id));
    add(`0x${frame.toString(16)}`);
  }
  return unfinished ? add(STACK_MARK) : text;
}
