// Splits an x86-64 instruction into its prefixes, opcode and operands.

import {
  ADDRESS_SIZED,
  type Encoding,
  type Fields,
  HAS_MODRM,
  IMMEDIATE,
  INVALID,
  NO_MEMORY,
  ONE_BYTE_FORMS,
  OPERAND_SIZED,
  Prefix,
  PREFIXES,
  REX_W,
  TWO_BYTE_FORMS,
  vectorForm,
  WORD_OR_DOUBLE,
} from './x86-opcodes.ts';

const LONGEST = 15;
const NOT_BEFORE_VEX = Prefix.operandSize | Prefix.lock | Prefix.repeat | Prefix.repeatWhileUnequal;

/** Fills in `fields`, and says whether there is a whole instruction. Bytes past the end read as 0 until that check. */
export function readFields(code: Buffer, offset: number, fields: Fields): boolean {
  const end = Math.min(code.length, offset + LONGEST);
  let at = offset;
  let prefixes = 0;
  let rex = 0;
  let opcode: number;
  for (;;) {
    if (at >= end) return false;
    opcode = code[at++] ?? 0;
    const prefix = PREFIXES[opcode] ?? 0;
    if (prefix === 0 && opcode >> 4 !== 4) break;
    prefixes |= prefix | (rex === 0 ? 0 : Prefix.strayRex);
    rex = prefix === 0 ? opcode : 0;
  }

  let encoding: Encoding = 'legacy';
  let map = 0;
  let form: number;
  const next = code[at] ?? 0;
  if (opcode === 0x0f) {
    map = next === 0x38 ? 2 : next === 0x3a ? 3 : 1;
    if (map > 1) at++;
    opcode = code[at++] ?? 0;
    form = map === 1 ? (TWO_BYTE_FORMS[opcode] ?? INVALID) : HAS_MODRM | (map - 2);
    // AMD's `extrq` and `insertq` share `vmread`'s opcode, and take two bytes.
    if (map === 1 && opcode === 0x78 && prefixes & (Prefix.operandSize | Prefix.repeatWhileUnequal)) form |= 2;
  } else if (opcode === 0xc5 || opcode === 0xc4 || opcode === 0x62 || (opcode === 0x8f && (next & 0x1f) >= 8)) {
    if (rex !== 0 || prefixes & NOT_BEFORE_VEX) return false;
    encoding = opcode === 0x62 ? 'evex' : opcode === 0x8f ? 'xop' : 'vex';
    map = opcode === 0xc5 ? 1 : next & (opcode === 0x62 ? 7 : 0x1f);
    if (opcode === 0x62 && map === 4) {
      // APX moves REX.W and the operand-size prefix of an integer instruction into EVEX.
      const second = code[at + 1] ?? 0;
      rex = second & 0x80 ? REX_W : 0;
      if ((second & 3) === 1) prefixes |= Prefix.operandSize;
    }
    at += opcode === 0xc5 ? 1 : opcode === 0x62 ? 3 : 2;
    opcode = code[at++] ?? 0;
    form = vectorForm(encoding, map, opcode);
  } else if (opcode === 0xd5) {
    if (rex !== 0) return false;
    encoding = 'rex2';
    map = next >> 7;
    rex = next & 0x7f;
    opcode = code[at + 1] ?? 0;
    at += 2;
    form = (map === 0 ? ONE_BYTE_FORMS : TWO_BYTE_FORMS)[opcode] ?? INVALID;
  } else {
    form = ONE_BYTE_FORMS[opcode] ?? INVALID;
  }
  if (form & INVALID) return false;
  if (encoding === 'legacy') rex &= 0x0f;

  let modrm = -1;
  let sib = -1;
  let displacement = 0;
  if (form & HAS_MODRM) {
    modrm = code[at++] ?? 0;
    const mode = modrm >> 6;
    if (mode !== 3 && !(form & NO_MEMORY)) {
      if ((modrm & 7) === 4) sib = code[at++] ?? 0;
      if (mode === 1) {
        displacement = signedAt(code, at++, 1);
      } else if (mode === 2 || ((sib < 0 ? modrm : sib) & 7) === 5) {
        displacement = signedAt(code, at, 4);
        at += 4;
      }
    }
    if (map === 0 && !isAssigned(opcode, modrm)) return false;
    // Of their group, only `test` has an immediate.
    if ((map === 0 || map === 4) && opcode >> 1 === 0xf6 >> 1 && (modrm & 0x30) === 0) {
      form |= opcode === 0xf6 ? 1 : WORD_OR_DOUBLE;
    }
  }

  const immediateSize = sizeOfImmediate(form & IMMEDIATE, prefixes, rex);
  at += immediateSize;
  if (at > end) return false;
  fields.size = at - offset;
  fields.prefixes = prefixes;
  fields.encoding = encoding;
  fields.map = map;
  fields.opcode = opcode;
  fields.rex = rex;
  fields.modrm = modrm;
  fields.sib = sib;
  fields.displacement = displacement;
  fields.immediateSize = immediateSize;
  return true;
}

/** The signed number of 1 or 4 bytes. */
export function signedAt(code: Buffer, at: number, size: number): number {
  const low = code[at] ?? 0;
  if (size === 1) return (low << 24) >> 24;
  return low | ((code[at + 1] ?? 0) << 8) | ((code[at + 2] ?? 0) << 16) | ((code[at + 3] ?? 0) << 24);
}

function sizeOfImmediate(kind: number, prefixes: number, rex: number): number {
  if (kind < WORD_OR_DOUBLE) return kind;
  if (kind === ADDRESS_SIZED) return prefixes & Prefix.addressSize ? 4 : 8;
  if (rex & REX_W) return kind === OPERAND_SIZED ? 8 : 4;
  return prefixes & Prefix.operandSize ? 2 : 4;
}

/** Whether a one-byte opcode has an instruction for this ModRM byte. Data among code often fails here. */
function isAssigned(opcode: number, modrm: number): boolean {
  const extension = (modrm >> 3) & 7;
  switch (opcode) {
    case 0x8d:
      return modrm < 0xc0;
    case 0x8f:
      return extension === 0;
    case 0xc6:
    case 0xc7:
      return extension === 0 || modrm === 0xf8;
    case 0xfe:
      return extension < 2;
    case 0xff:
      return extension !== 7 && !(modrm >= 0xc0 && (extension === 3 || extension === 5));
    default:
      return true;
  }
}
