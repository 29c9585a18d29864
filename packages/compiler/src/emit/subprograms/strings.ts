// Comparing, searching and moving within scratch memory. Every argument but a length is an offset there.
import type { Builder } from '../bpf/builder.ts';
import type { Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { callWithScratch, scratchAt, type Subprogram } from './subprogram.ts';

/** The search goes in chunks, so that the verifier follows two short loops and not one long one. */
const CHUNK = 32;

const wordAt = (b: Builder, resources: Resources, start: Register, offset: Register): Register =>
  b.load(scratchAt(b, resources, b.alu(start, '+', offset)));

export const STRING_SUBPROGRAMS = {
  /** Gives -1, 0 or 1. */
  compare: {
    parameters: 2,
    write(b, resources, left, right) {
      const [leftAddress, rightAddress] = [scratchAt(b, resources, left), scratchAt(b, resources, right)];
      b.repeat(resources.scratch.stringSize, 8, (offset, done) => {
        const [first, second] = [b.load(b.index(leftAddress, offset)), b.load(b.index(rightAddress, offset))];
        b.when([first, '!=', second], () => {
          b.when([b.swapBytes(first), 'u<', b.swapBytes(second)], () => b.exit(-1));
          b.exit(1);
        });
        // Strings are padded with zeros, so one ends in the first word whose last byte is 0.
        b.jumpIf(b.alu(first, '>>>', 56), '==', 0, done);
      });
    },
  },

  /** Whether the next `length` bytes are the same, for a length above 0. */
  same_bytes: {
    parameters: 3,
    write(b, resources, left, right, length) {
      const [leftAddress, rightAddress] = [scratchAt(b, resources, left), scratchAt(b, resources, right)];
      b.repeat(resources.scratch.stringSize, 8, (offset, done) => {
        const difference = b.alu(b.load(b.index(leftAddress, offset)), '^', b.load(b.index(rightAddress, offset)));
        const remaining = b.alu(length, '-', offset);
        b.when([remaining, 'u<=', 8], () => {
          const unwanted = b.alu(b.alu(64, '-', b.alu(remaining, '<<', 3)), '&', 63);
          b.jumpIf(b.alu(difference, '<<', unwanted), '!=', 0, done);
          b.exit(1);
        });
        b.jumpIf(difference, '!=', 0, done);
      });
    },
  },

  /** Tries the first `count` places, up to a chunk of them. Gives 1 more than the first that matches, or 0. */
  find_in_chunk: {
    parameters: 4,
    write(b, resources, text, part, length, count) {
      const firstByte = b.load(scratchAt(b, resources, part), 1);
      b.repeat(CHUNK, 1, (index, done) => {
        b.jumpIf(b.alu(count, '-', index), '<=', 0, done);
        const differs = b.alu(b.alu(wordAt(b, resources, text, index), '^', firstByte), '&', 0xff);
        b.when([differs, '==', 0], () => {
          const same = callWithScratch(b, 'same_bytes', b.alu(text, '+', index), part, length);
          b.when([same, '!=', 0], () => b.exit(b.alu(index, '+', 1)));
        });
      });
    },
  },

  /** Where a part first occurs in a text, or -1. */
  find: {
    parameters: 4,
    write(b, resources, text, textLength, part, length) {
      b.when([length, '==', 0], () => b.exit(0));
      const places = b.alu(b.alu(textLength, '-', length), '+', 1);
      b.repeat(resources.scratch.stringSize, CHUNK, (start, done) => {
        const count = b.alu(places, '-', start);
        b.jumpIf(count, '<=', 0, done);
        const found = callWithScratch(b, 'find_in_chunk', b.alu(text, '+', start), part, length, count);
        b.when([found, '!=', 0], () => b.exit(b.alu(b.alu(start, '+', found), '-', 1)));
      });
      b.exit(-1);
    },
  },

  move: {
    parameters: 3,
    write(b, resources, to, from, size) {
      const bounded = b.atMost(size, resources.scratch.slack);
      b.helper('probe_read_kernel', scratchAt(b, resources, to), bounded, scratchAt(b, resources, from));
    },
  },
} satisfies Record<string, Subprogram>;
