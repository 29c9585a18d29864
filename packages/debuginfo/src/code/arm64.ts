// Decodes arm64 instructions: where they send control, and the addresses that they name.

import { keepsRegisters, whyUnprobeable } from './arm64-uprobes.ts';
import type { Condition, Decoder, Instruction } from './instruction.ts';

const ZERO_REGISTER = 31;

/** By condition code, up to "always". An odd one is the opposite of the one before it. */
const CONDITIONS = Array.from({ length: 14 }, (_, code): Condition => {
  let table = 0;
  for (let flags = 0; flags < 16; flags++) {
    const [overflow = 0, carry = 0, zero = 0, negative = 0] = [0, 1, 2, 3].map((bit) => (flags >> bit) & 1);
    const atLeast = negative ^ overflow ^ 1;
    const holds = [zero, carry, negative, overflow, carry & ~zero, atLeast, atLeast & ~zero][code >> 1] ?? 0;
    table |= (holds ^ (code & 1)) << flags;
  }
  return { kind: 'flags', table };
});

/** A word in a class that has instructions counts as one, whether or not the architecture has assigned it yet. */
export const decodeArm64: Decoder = (code, offset, address) => {
  if (offset < 0 || offset + 4 > code.length) return undefined;
  const word =
    (code[offset] ?? 0) |
    ((code[offset + 1] ?? 0) << 8) |
    ((code[offset + 2] ?? 0) << 16) |
    ((code[offset + 3] ?? 0) << 24);
  const group = (word >>> 25) & 15;
  if (group === 1 || group === 3 || (group === 0 && word >= 0x10000)) return undefined;

  const why = whyUnprobeable(word);
  const instruction: Instruction = {
    address,
    size: 4,
    flow: 'next',
    target: undefined,
    through: undefined,
    condition: undefined,
    reference: undefined,
    whyUnprobeable: why,
    keepsRegisters: why !== undefined && keepsRegisters(word) ? true : undefined,
    exclusive: undefined,
    isSwitch: undefined,
  };
  if (group >> 1 === 5) return setFlow(instruction, word) ? instruction : undefined;
  if (word >>> 16 === 0) {
    instruction.flow = 'stop'; // udf
  } else if ((word & 0x9f000000) === 0x10000000) {
    instruction.reference = address + distance(word, 19) + ((word >>> 29) & 3); // adr
  } else if ((word & 0x3b000000) === 0x18000000) {
    instruction.reference = address + distance(word, 19); // a literal
  } else if ((word & 0x3f800000) === 0x08000000 && (word < 0 || !(word & 0x200000))) {
    // The rest of this class is `casp`.
    instruction.exclusive = word & 0x400000 ? 'load' : 'store';
  }
  return instruction;
};

/** In bytes, from the signed count of words that starts at bit 5. */
function distance(word: number, bits: number): number {
  return ((word << (27 - bits)) >> (32 - bits)) * 4;
}

/** For the class of branches, exceptions and system instructions. Says whether the word is an instruction. */
function setFlow(instruction: Instruction, word: number): boolean {
  const top = word >>> 24;
  if ((top & 0x7c) === 0x14) {
    instruction.flow = word < 0 ? 'call' : 'jump';
    instruction.target = instruction.address + ((word << 6) >> 6) * 4;
  } else if ((top & 0x7c) === 0x34) {
    setTestOfBits(instruction, word);
  } else if (top === 0x54) {
    instruction.condition = CONDITIONS[word & 15];
    instruction.flow = instruction.condition ? 'branch' : 'jump';
    instruction.target = instruction.address + distance(word, 19);
  } else if ((top & 0x7e) === 0x74) {
    // Armv9.6 compares two operands and branches.
    instruction.flow = 'branch';
    instruction.target = instruction.address + distance(word, 9);
  } else if ((word & 0xffc0001f) === 0x5500001f) {
    instruction.flow = 'return'; // retaasppc and retabsppc
  } else if (top === 0xd4) {
    const kind = (word >>> 21) & 7;
    if (kind === 1 || kind === 2) instruction.flow = 'stop'; // brk and hlt
  } else if (top === 0xd6 || top === 0xd7) {
    return setRegisterFlow(instruction, word);
  } else {
    return top === 0xd5;
  }
  return true;
}

/** `cbz`, `cbnz`, `tbz` and `tbnz`. */
function setTestOfBits(instruction: Instruction, word: number): void {
  const isOneBit = (word & 0x2000000) !== 0;
  const register = word & 31;
  const ifZero = !(word & 0x1000000);
  let mask = word < 0 ? 0xffff_ffff_ffff_ffffn : 0xffff_ffffn;
  if (isOneBit) mask = 1n << BigInt(((word >>> 19) & 31) + (word < 0 ? 32 : 0));
  instruction.flow = 'branch';
  instruction.target = instruction.address + distance(word, isOneBit ? 14 : 19);
  // DWARF's 31 is the stack pointer, so the zero register is given as no bits of another.
  instruction.condition =
    register === ZERO_REGISTER
      ? { kind: 'bits', register: 0, mask: 0n, ifZero }
      : { kind: 'bits', register, mask, ifZero };
}

/** `br`, `blr`, `ret` and `eret`, with or without pointer authentication. */
function setRegisterFlow(instruction: Instruction, word: number): boolean {
  const kind = (word >>> 21) & 15;
  const base = (word >>> 5) & 31;
  const isPlain = (word & 0xfc1f) === 0 && kind < 8;
  const isAuthenticated = (word & 0xf800) === 0x800;
  if (((word >>> 16) & 31) !== 31 || !(isPlain || isAuthenticated)) return false;
  if (kind === 2) {
    instruction.flow = 'return';
  } else if (kind === 4 || kind === 5) {
    instruction.flow = 'stop';
  } else if ((kind & 6) === 0) {
    instruction.flow = kind & 1 ? 'call' : 'jump';
    // An authenticated pointer has a signature in its top bits, so the register is not the address.
    if (isPlain && base !== ZERO_REGISTER) {
      instruction.through = { base, index: undefined, scale: 1, displacement: 0, isMemory: false };
    }
  } else {
    return false;
  }
  return true;
}
