// Real eBPF instructions, as values. Jumps and calls name their targets until the program is linked.
import type { AluOperator, Condition, Label, Width } from './operations.ts';

export interface Instruction {
  code: number;
  dst: number;
  src: number;
  offset: number;
  imm: number;
  /** The upper half of an `ld_imm64`, which takes a second slot. */
  high?: number;
  target?: Label;
  /** The function that it calls, or whose address it loads. */
  callee?: string;
  patchable?: boolean;
}

export type Item = Instruction | { label: Label } | { position: number };

export const CLASS = { load: 1, storeImmediate: 2, store: 3, jump: 5, alu: 7 } as const;
export const FROM_REGISTER = 0x08;
export const MODE = { memory: 0x60, atomic: 0xc0 } as const;
export const ATOMIC = { add: 0x00, fetchAdd: 0x01, compareExchange: 0xf1 } as const;
export const SIZE: Record<Width, number> = { 1: 0x10, 2: 0x08, 4: 0x00, 8: 0x18 };

/** What an `ld_imm64` loads, in its source register field. */
export const WIDE = { constant: 0, map: 1, mapValue: 2, function: 4 } as const;

export const ALU: Record<AluOperator | '=', number> = {
  '+': 0x00,
  '-': 0x10,
  '*': 0x20,
  '/': 0x30,
  '|': 0x40,
  '&': 0x50,
  '<<': 0x60,
  '>>>': 0x70,
  '%': 0x90,
  '^': 0xa0,
  '=': 0xb0,
  '>>': 0xc0,
};

export const BRANCH: Record<Condition, number> = {
  '==': 0x10,
  'u>': 0x20,
  'u>=': 0x30,
  '&': 0x40,
  '!=': 0x50,
  '>': 0x60,
  '>=': 0x70,
  'u<': 0xa0,
  'u<=': 0xb0,
  '<': 0xc0,
  '<=': 0xd0,
};

export const OPCODE = { wide: 0x18, toBigEndian: 0xdc, jump: 0x05, call: 0x85, exit: 0x95 } as const;

/** The second operand of an instruction. */
export type Second = { register: number } | { imm: number };

export function make(code: number, dst = 0, src = 0, offset = 0, imm = 0): Instruction {
  // Every field is there from the start, so that all instructions have one shape.
  return { code, dst, src, offset, imm, high: undefined, target: undefined, callee: undefined, patchable: false };
}

function withSecond(code: number, dst: number, second: Second): Instruction {
  return 'imm' in second ? make(code, dst, 0, 0, second.imm) : make(code | FROM_REGISTER, dst, second.register);
}

export const alu = (dst: number, operator: AluOperator | '=', second: Second): Instruction =>
  withSecond(CLASS.alu | ALU[operator], dst, second);

function aimed(instruction: Instruction, target: Label): Instruction {
  instruction.target = target;
  return instruction;
}

export const branch = (dst: number, condition: Condition, second: Second, target: Label): Instruction =>
  aimed(withSecond(CLASS.jump | BRANCH[condition], dst, second), target);

export const jump = (target: Label): Instruction => aimed(make(OPCODE.jump), target);

export const load = (width: Width, dst: number, base: number, offset: number): Instruction =>
  make(CLASS.load | MODE.memory | SIZE[width], dst, base, offset);

export function store(width: Width, base: number, offset: number, second: Second): Instruction {
  const mode = MODE.memory | SIZE[width];
  return 'imm' in second
    ? make(CLASS.storeImmediate | mode, base, 0, offset, second.imm)
    : make(CLASS.store | mode, base, second.register, offset);
}

export const atomic = (operation: number, base: number, offset: number, src: number): Instruction =>
  make(CLASS.store | MODE.atomic | SIZE[8], base, src, offset, operation);

export const wide = (dst: number, kind: number, low: number, high: number): Instruction => ({
  ...make(OPCODE.wide, dst, kind, 0, low),
  high,
});

export const slotsOf = (instruction: Instruction): number => (instruction.high === undefined ? 1 : 2);

export function encode(instructions: Instruction[]): Uint8Array {
  const bytes = new Uint8Array(8 * instructions.reduce((slots, instruction) => slots + slotsOf(instruction), 0));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (const instruction of instructions) {
    view.setUint8(at, instruction.code);
    view.setUint8(at + 1, instruction.dst | (instruction.src << 4));
    view.setInt16(at + 2, instruction.offset, true);
    view.setInt32(at + 4, instruction.imm, true);
    if (instruction.high !== undefined) view.setInt32(at + 12, instruction.high, true);
    at += 8 * slotsOf(instruction);
  }
  return bytes;
}
