// Decodes x86-64 instructions: their sizes, and where they send control.

import type { Condition, Decoder, Indirection, Instruction } from './instruction.ts';
import { readFields, signedAt } from './x86-fields.ts';
import { extension, type Fields, isRipRelative, Prefix, REX_B, REX_W, REX_X } from './x86-opcodes.ts';
import { keepsRegisters, whyUnprobeable } from './x86-uprobes.ts';

/** By the register's number in an instruction. */
const DWARF_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const RCX = 2;

/** By the low four bits of a conditional jump's opcode. An odd one is the opposite of the one before it. */
const CONDITIONS = Array.from({ length: 16 }, (_, code): Condition => {
  let table = 0;
  for (let flags = 0; flags < 32; flags++) {
    const [carry = 0, parity = 0, zero = 0, sign = 0, overflow = 0] = [0, 1, 2, 3, 4].map((bit) => (flags >> bit) & 1);
    const less = sign ^ overflow;
    const holds = [overflow, carry, zero, carry | zero, sign, parity, less, less | zero][code >> 1] ?? 0;
    table |= (holds ^ (code & 1)) << flags;
  }
  return { kind: 'flags', table: table >>> 0 };
});

// One for all calls, since a large program has millions of instructions.
const fields: Fields = {
  size: 0,
  prefixes: 0,
  encoding: 'legacy',
  map: 0,
  opcode: 0,
  rex: 0,
  modrm: -1,
  sib: -1,
  displacement: 0,
  immediateSize: 0,
};

export const decodeX86: Decoder = (code, offset, address) => {
  if (offset < 0 || !readFields(code, offset, fields)) return undefined;
  const { size, opcode, immediateSize } = fields;
  const why = whyUnprobeable(fields);
  const instruction: Instruction = {
    address,
    size,
    flow: 'next',
    target: undefined,
    through: undefined,
    condition: undefined,
    reference: isRipRelative(fields) ? address + size + fields.displacement : undefined,
    whyUnprobeable: why,
    keepsRegisters: why !== undefined && keepsRegisters(fields) ? true : undefined,
    exclusive: undefined,
    isSwitch: undefined,
  };
  if (fields.encoding !== 'legacy' && fields.encoding !== 'rex2') return instruction;

  let isRelative = false;
  if (fields.map === 0) isRelative = setOneByteFlow(instruction, opcode);
  else if (fields.map === 1) isRelative = setTwoByteFlow(instruction, opcode);
  if (!isRelative) return instruction;
  // Intel's processors ignore the prefix that shortens the distance, and AMD's do not, so it has no one size.
  if (immediateSize === 2) return undefined;
  instruction.target = address + size + signedAt(code, offset + size - immediateSize, immediateSize);
  return instruction;
};

/** Says whether the immediate is the distance to a target. */
function setOneByteFlow(instruction: Instruction, opcode: number): boolean {
  if (opcode >> 4 === 7) return setBranch(instruction, CONDITIONS[opcode & 15]);
  switch (opcode) {
    case 0xe8:
      instruction.flow = 'call';
      return true;
    case 0xe9:
    case 0xeb:
      instruction.flow = 'jump';
      return true;
    case 0xe0: // loopne
    case 0xe1: // loope
    case 0xe2: // loop
      return setBranch(instruction, undefined);
    case 0xe3: {
      const mask = fields.prefixes & Prefix.addressSize ? 0xffff_ffffn : 0xffff_ffff_ffff_ffffn;
      return setBranch(instruction, { kind: 'bits', register: RCX, mask, ifZero: true });
    }
    case 0xc7: // xbegin
      return fields.modrm === 0xf8 && setBranch(instruction, undefined);
    case 0xc2:
    case 0xc3:
      instruction.flow = 'return';
      break;
    case 0xca: // lret
    case 0xcb:
    case 0xcc: // int3
    case 0xcf: // iret
    case 0xf1: // int1
    case 0xf4: // hlt
      instruction.flow = 'stop';
      break;
    case 0xa1: // jmpabs
      if (fields.encoding === 'rex2') instruction.flow = 'jump';
      break;
    case 0xff:
      setIndirectFlow(instruction);
      break;
  }
  return false;
}

function setTwoByteFlow(instruction: Instruction, opcode: number): boolean {
  if (opcode >> 4 === 8) return setBranch(instruction, CONDITIONS[opcode & 15]);
  // ud2, ud1, ud0, sysret and sysexit
  if (opcode === 0x0b || opcode === 0xb9 || opcode === 0xff || opcode === 0x07 || opcode === 0x35) {
    instruction.flow = 'stop';
  }
  return false;
}

function setBranch(instruction: Instruction, condition: Condition | undefined): true {
  instruction.flow = 'branch';
  instruction.condition = condition;
  return true;
}

function setIndirectFlow(instruction: Instruction): void {
  const kind = extension(fields);
  if (kind < 2 || kind > 5) return;
  instruction.flow = kind < 4 ? 'call' : 'jump';
  const isFar = (kind & 1) === 1;
  if (isFar) return;
  if (kind === 4 && fields.prefixes & Prefix.ds) instruction.isSwitch = true;
  const isNarrow = fields.prefixes & Prefix.operandSize && !(fields.rex & REX_W);
  // A probe sees neither a segment's base nor APX's registers.
  if (isNarrow || fields.prefixes & (Prefix.fsOrGs | Prefix.addressSize) || fields.rex & 0x30) return;
  instruction.through = indirection(fields);
}

function indirection({ modrm, sib, rex, displacement }: Fields): Indirection {
  const mode = modrm >> 6;
  const base = (sib < 0 ? modrm : sib) & 7;
  const index = sib < 0 ? 4 : ((sib >> 3) & 7) | (rex & REX_X ? 8 : 0);
  return {
    base: mode === 0 && base === 5 ? undefined : DWARF_NUMBERS[base | (rex & REX_B ? 8 : 0)],
    index: index === 4 ? undefined : DWARF_NUMBERS[index],
    scale: index === 4 ? 1 : 1 << (sib >> 6),
    displacement,
    isMemory: mode !== 3,
  };
}
