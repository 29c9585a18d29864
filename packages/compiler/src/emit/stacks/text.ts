// A stack as a string: its addresses in hexadecimal. The runtime's `stacks/stack.ts` must make the same string.
import { MOST_FRAMES, ROOM_FOR_FRAME, STACK_FLAGS, STACK_MARK } from '@tapline/module/image';
import type { Builder, Input } from '../bpf/builder.ts';
import { after, Label, type Address, type Register } from '../bpf/operations.ts';
import { wordOf } from '../constants.ts';
import type { Resources } from '../resources.ts';
import { callWithScratch, type Subprogram } from '../subprograms/subprogram.ts';
import type { StackKind } from './area.ts';
import { frameAt, isPending } from './records.ts';

/** The shortest frame is " 0x1000". */
const LEAST_PER_FRAME = 7;

/** The eight digits of 32 bits, with no branch: spread the nibbles over the bytes, and then add '0' or 'a' - 10. */
function eightDigits(b: Builder, bits: Register): Register {
  const spread = (value: Register, by: number, mask: bigint): Register =>
    b.alu(b.alu(value, '|', b.alu(value, '<<', by)), '&', mask);
  const nibbles = spread(spread(spread(bits, 16, 0x0000ffff0000ffffn), 8, 0x00ff00ff00ff00ffn), 4, 0x0f0f0f0f0f0f0f0fn);
  const letters = b.alu(b.alu(b.alu(nibbles, '+', 0x0606060606060606n), '>>>', 4), '&', 0x0101010101010101n);
  return b.swapBytes(b.alu(b.alu(nibbles, '+', 0x3030303030303030n), '+', b.alu(letters, '*', 0x27)));
}

/** The text grows in `scratch.dump`, which has two words to spare. */
const endOfText = (b: Builder, { scratch, stacks }: Resources): Address =>
  b.index(scratch.dump, b.atMost(b.load(stacks.own.textLength), scratch.stringSize));

function advance(b: Builder, { stacks }: Resources, by: Input): void {
  b.store(stacks.own.textLength, b.alu(b.load(stacks.own.textLength), '+', by));
}

function put(b: Builder, resources: Resources, text: string): void {
  b.store(endOfText(b, resources), wordOf(text));
  advance(b, resources, text.length);
}

function putDigits(b: Builder, resources: Resources, value: Register, count: Input): void {
  const end = endOfText(b, resources);
  b.store(end, eightDigits(b, b.alu(value, '>>>', 32)));
  b.store(after(end, 8), eightDigits(b, b.uint32(value)));
  advance(b, resources, count);
}

const separate = (b: Builder, resources: Resources): void =>
  b.when([b.load(resources.stacks.own.textLength), '!=', 0], () => put(b, resources, ' '));

/** Takes how many frames are wanted. A user stack is always announced, so that its string tells its process. */
const writer = (kind: StackKind): Subprogram => ({
  parameters: 1,
  write(b, resources, wanted) {
    const { [kind]: stack, own } = resources.stacks;
    const { longest } = resources.plan.sizes;
    const [hasMore, whole, end] = [new Label(), new Label(), new Label()];
    b.store(own.textLength, 0);
    b.store(own.rows, wanted);
    if (kind === 'user') callWithScratch(b, 'user_stack_id');
    b.repeat(Math.min(Math.ceil(longest / LEAST_PER_FRAME), MOST_FRAMES) + 1, 1, (index) => {
      const frame = b.load(frameAt(b, stack, index));
      b.jumpIf(frame, '==', 0, whole);
      b.jumpIf(b.load(own.rows), '==', index, end);
      b.jumpIf(b.load(own.textLength), '>', longest - ROOM_FOR_FRAME, hasMore);
      callWithScratch(b, 'put_frame', frame);
    });
    b.jump(hasMore);
    b.mark(whole);
    b.jumpIf(isPending(b, stack), '!=', 0, hasMore);
    b.whenSet(b.load(stack.flags), STACK_FLAGS.unfinished, () => {
      separate(b, resources);
      put(b, resources, STACK_MARK);
    });
    b.jump(end);
    b.mark(hasMore);
    separate(b, resources);
    put(b, resources, STACK_MARK);
    putDigits(b, resources, callWithScratch(b, `${kind}_stack_id`), 16);
    b.mark(end);
    b.store(endOfText(b, resources), 0, 1);
  },
});

export const STACK_TEXT_SUBPROGRAMS = {
  put_frame: {
    parameters: 1,
    write(b, resources, frame) {
      separate(b, resources);
      put(b, resources, '0x');
      let [digits, count] = [frame, b.copy(16)];
      // Shifts out the leading zeros, by halves.
      for (const bits of [32, 16, 8, 4]) {
        const isZero = b.alu(b.alu(b.alu(digits, '>>>', 64 - bits), '-', 1), '>>>', 63);
        digits = b.alu(digits, '<<', b.alu(isZero, '*', bits));
        count = b.alu(count, '-', b.alu(isZero, '*', bits / 4));
      }
      putDigits(b, resources, digits, count);
    },
  },
  kernel_stack_text: writer('kernel'),
  user_stack_text: writer('user'),
} satisfies Record<string, Subprogram>;
