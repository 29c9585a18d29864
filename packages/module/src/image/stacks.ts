// The memory layouts that kernel handlers and the runtime share for stacks and unwind tables.
import type { Architecture } from '../target.ts';

/** Indexes in the image's maps. */
export interface StackMaps {
  /** A ring of its own, for `STACK` records, so that the runtime can catch up with it at any moment. */
  ring: number;
  /** A hash of the ids that have been sent, so that each stack is sent once. */
  sent: number;
  /** Only where user stacks are taken. `files` is a hash from `FILE_KEY` to `FILE_TABLE`, and `words` an array. */
  tables?: { files: number; words: number };
}

export const MOST_FRAMES = 255;

/** Byte offsets in a stack's record. `process` tells apart the programs that have had one pid. */
export const STACK = { id: 0, pid: 8, when: 16, process: 24, flags: 32, count: 40, frames: 48 } as const;

/** A word of zeros follows the frames, and stands for all that is past them. */
export const STACK_SIZE = STACK.frames + 8 * (MOST_FRAMES + 1);

/** A `pending` record is whole, and a `WALK` follows it, and then a copy of the stack's memory. */
export const STACK_FLAGS = { user: 1, unfinished: 2, pending: 4 } as const;

/** An id starts as `process ^ flags`. For each frame: `id = (id ^ frame) * ID_FACTOR; id ^= id >>> 32`. */
export const ID_FACTOR = 0x9e3779b97f4a7c15n;

/**
 * As a string, a stack has another frame only while this much room is left: for the frame, and then for a last word.
 * That is `STACK_MARK` if it is unfinished, or the mark and the id in 16 digits if the runtime has more frames.
 */
export const ROOM_FOR_FRAME = 39;
export const STACK_MARK = '...';

/** MAX_URETPROBE_DEPTH. */
export const MOST_RETURN_PROBES = 64;

/** Byte offsets in the state of a walk up a user stack. */
export const WALK = {
  /** `WALK_FLAGS`. */
  flags: 0,
  /** The `FILE_KEY` of the file that the walk is in. */
  file: 8,
  /** The addresses between which the memory of a pending record was copied. */
  copyStart: 24,
  copyEnd: 32,
  /** What return probes have put in the place of return addresses, or 0. */
  trampoline: 40,
  /** By DWARF's numbers, with room for 34. */
  registers: 48,
  /** For each return probe, the innermost first: the stack pointer at entry, and the real return address. Then zeros. */
  returns: 320,
} as const;

export const WALK_SIZE = WALK.returns + 16 * (MOST_RETURN_PROBES + 1);

export const WALK_FLAGS = {
  /** The frame is at any instruction and has its registers, rather than being just after a call. */
  interrupted: 1,
  /** The last step had no rule, so on arm64 the stack pointer is only a lower bound. */
  guessed: 2,
} as const;

/** Four u32, from what both an inode and `stat` tell. The vDSO's key is all zeros. */
export const FILE_KEY = { inode: 0, size: 4, changedSeconds: 8, changedNanoseconds: 12 } as const;
export const FILE_KEY_SIZE = 16;

/** Four u32: the index of the table's first word, the buckets that it covers, if any, and the host's page size. */
export const FILE_TABLE = { start: 0, firstBucket: 4, buckets: 8, pageSize: 12 } as const;
export const FILE_TABLE_SIZE = 16;

/**
 * A file's table is 8-byte words, each two u32. Indexes count from its start.
 *
 *   buckets   first row | rows          one for each 1 KiB of the file: the rows that bear on it
 *   rows      file offset | rule        ascending; a rule holds until the next row, and 0 is none
 *   rules     three words, see `RULE`
 */
export const BUCKET_BITS = 10;

/**
 * Byte offsets in a rule, which says how to get from a frame to its caller's. The canonical frame address, which is
 * the caller's stack pointer, is `base + offset`, or if `indirect` the word there plus `addend`. `base` is a
 * register's number. The last three fields are `SAVED`.
 */
export const RULE = { flags: 0, base: 1, offset: 4, addend: 8, pc: 12, fp: 16, spare: 20 } as const;
export const RULE_SIZE = 24;
export const RULE_FLAGS = { indirect: 1, signal: 2, outermost: 4 } as const;

/** Where a caller's register is: one of these in the low two bits, and an offset or a register's number above them. */
export const SAVED = { unchanged: 0, nearFrame: 1, nearBase: 2, inRegister: 3 } as const;
export const savedAt = (kind: keyof typeof SAVED, number: number): number => (number << 2) | SAVED[kind];

/** The registers that a walk follows. `spare` is rbx, which the dynamic linker's frames hang on, or the link register. */
export const UNWOUND: Record<Architecture, { pc: number; sp: number; fp: number; spare: number }> = {
  x86_64: { pc: 16, sp: 7, fp: 6, spare: 3 },
  arm64: { pc: 32, sp: 31, fp: 29, spare: 30 },
};

export type Rule = Record<keyof typeof RULE, number>;

/** Both architectures point the frame pointer at the caller's, and have the return address after it. */
export function framePointerRule(architecture: Architecture): Rule {
  const [pc, fp] = [savedAt('nearFrame', -8), savedAt('nearFrame', -16)];
  return { flags: 0, base: UNWOUND[architecture].fp, offset: 16, addend: 0, pc, fp, spare: SAVED.unchanged };
}

/** For code that has not touched the stack since it was called. */
export function leafRule(architecture: Architecture): Rule {
  const { sp, spare } = UNWOUND[architecture];
  const [offset, pc] = architecture === 'arm64' ? [0, savedAt('inRegister', spare)] : [8, savedAt('nearFrame', -8)];
  return { flags: 0, base: sp, offset, addend: 0, pc, fp: SAVED.unchanged, spare: SAVED.unchanged };
}

/** Above these bits, arm64 keeps the signature of a return address. */
export const ARM64_ADDRESS_BITS = 48;
