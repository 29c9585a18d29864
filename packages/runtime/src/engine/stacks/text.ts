// A stack's id and its string, as the compiler's `emit/stacks` makes them in the kernel.
import { ID_FACTOR, ROOM_FOR_FRAME, STACK_FLAGS, STACK_MARK } from '@tapline/module/image';
import type { Stack } from './stack.ts';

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
