// Putting a string together in scratch memory. What does not fit is dropped, and a NUL ends it when it is taken.
// The rules for fields are those of the runtime's `format/padding.ts`.
import type { Builder, Input } from '../bpf/builder.ts';
import { after, type Register } from '../bpf/operations.ts';
import type { Resources } from '../resources.ts';
import { HEADER } from '../scratch.ts';
import { callWithScratch, readAnyMemory, setSource, type Subprogram } from './subprogram.ts';

export const FIELD = { leftAligned: 1, zeroFlag: 2, signed: 4, upperCase: 8 } as const;

export function fill(b: Builder, resources: Resources, byte: string, count: Input): void {
  b.when([count, '>', 0], () => {
    setSource(b, resources.constants.text(byte.repeat(resources.scratch.stringSize)));
    callWithScratch(b, 'append_bytes', count);
  });
}

/** Appends `length` bytes from the source, padded with spaces. */
function appendField(b: Builder, resources: Resources, length: Register, width: Register, flags: Register): void {
  const source = b.load(HEADER.source);
  const spare = b.alu(width, '-', length);
  b.when([b.alu(flags, '&', FIELD.leftAligned), '==', 0], () => fill(b, resources, ' ', spare));
  setSource(b, source);
  callWithScratch(b, 'append_bytes', length);
  b.whenSet(flags, FIELD.leftAligned, () => fill(b, resources, ' ', spare));
  b.whenSet(flags, FIELD.zeroFlag, () => fill(b, resources, '\0', 1));
}

/** A digit's character, with no branch. `letterGap` is what 10 to 15 need on top. */
export function digitCharacter(b: Builder, digit: Register, letterGap: Input): Register {
  const isLetter = b.alu(b.alu(9, '-', digit), '>>', 63);
  return b.alu(b.alu(digit, '+', 0x30), '+', b.alu(isLetter, '&', letterGap));
}

export const LETTER_GAP = { lower: 0x61 - 0x3a, upper: 0x41 - 0x3a };

export const TEXT_SUBPROGRAMS = {
  append_bytes: {
    parameters: 1,
    write(b, { scratch, plan }, count) {
      const { longest } = plan.sizes;
      const length = b.atMost(b.load(HEADER.textLength), longest);
      const taken = b.alu(longest, '-', length);
      b.when([count, 'u<', taken], () => b.set(taken, count));
      b.store(HEADER.textLength, b.alu(length, '+', taken));
      b.helper('probe_read_kernel', b.index(scratch.text, length), b.atMost(taken, longest), b.load(HEADER.source));
    },
  },

  append_string: {
    parameters: 0,
    write(b, { scratch, plan }) {
      const { longest } = plan.sizes;
      const length = b.atMost(b.load(HEADER.textLength), longest);
      const room = b.atMost(b.alu(longest + 1, '-', length), longest + 1);
      const copied = b.helper('probe_read_kernel_str', b.index(scratch.text, length), room, b.load(HEADER.source));
      b.store(HEADER.textLength, b.alu(b.alu(length, '+', copied), '-', 1));
    },
  },

  /** %s. An absent precision is -1. */
  append_string_field: {
    parameters: 3,
    write(b, resources, width, precision, flags) {
      const { dump, stringSize } = resources.scratch;
      const length = b.alu(b.helper('probe_read_kernel_str', dump, stringSize, b.load(HEADER.source)), '-', 1);
      b.when([precision, 'u<', length], () => b.set(length, precision));
      appendField(b, resources, length, width, flags);
    },
  },

  append_bytes_field: {
    parameters: 3,
    write: appendField,
  },

  /** Makes memory the source, as much of it as a string can hold. Gives nonzero on a fault. */
  take_memory: {
    parameters: 2,
    write(b, { scratch }, address, length) {
      setSource(b, scratch.dump);
      b.exit(readAnyMemory(b, scratch.dump, b.atMost(length, scratch.stringSize), address));
    },
  },

  /** The same, in hexadecimal. The bytes go in the upper half of the dump, ahead of the digits that replace them. */
  take_memory_in_hex: {
    parameters: 2,
    write(b, { scratch }, address, length) {
      const half = scratch.stringSize / 2;
      const bytes = after(scratch.dump, half + 8);
      setSource(b, scratch.dump);
      const fault = readAnyMemory(b, bytes, b.atMost(length, half), address);
      b.when([fault, '!=', 0], () => b.exit(1));
      b.repeat(half, 1, (index) => {
        const byte = b.load(b.index(bytes, index), 1);
        const digits = b.index(scratch.dump, b.alu(index, '<<', 1));
        b.store(digits, digitCharacter(b, b.alu(byte, '>>>', 4), LETTER_GAP.lower), 1);
        b.store(after(digits, 1), digitCharacter(b, b.alu(byte, '&', 15), LETTER_GAP.lower), 1);
      });
    },
  },
} satisfies Record<string, Subprogram>;
