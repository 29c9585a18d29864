// What follows each opcode in 64-bit mode, from the opcode maps of Intel's and AMD's manuals.

/** How an instruction names its opcode map. `rex2` is APX's prefix for the first two legacy maps. */
export type Encoding = 'legacy' | 'rex2' | 'vex' | 'evex' | 'xop';

/** The fields of one instruction. */
export interface Fields {
  size: number;
  /** A set of `Prefix` bits. */
  prefixes: number;
  encoding: Encoding;
  /** 0 for one-byte opcodes, then 1 for `0f`, 2 for `0f 38` and 3 for `0f 3a`. */
  map: number;
  opcode: number;
  /** The W, R, X and B bits of REX, with REX2's further bits above them. */
  rex: number;
  /** The ModRM byte, or -1. */
  modrm: number;
  /** The SIB byte, or -1. */
  sib: number;
  displacement: number;
  immediateSize: number;
}

export const Prefix = {
  operandSize: 1,
  addressSize: 2,
  lock: 4,
  repeat: 8,
  repeatWhileUnequal: 16,
  /** `cs`, `es` or `ss`, which change no address in 64-bit mode. */
  flatSegment: 32,
  /** Changes no address either. On an indirect branch it is `notrack`. */
  ds: 64,
  fsOrGs: 128,
  /** A REX that another prefix follows, and that the processor therefore ignores. */
  strayRex: 256,
} as const;

export const REX_B = 1;
export const REX_X = 2;
export const REX_W = 8;

/** The `Prefix` that each byte is, or 0. */
export const PREFIXES = new Uint8Array(256);
PREFIXES[0x66] = Prefix.operandSize;
PREFIXES[0x67] = Prefix.addressSize;
PREFIXES[0xf0] = Prefix.lock;
PREFIXES[0xf3] = Prefix.repeat;
PREFIXES[0xf2] = Prefix.repeatWhileUnequal;
PREFIXES[0x26] = PREFIXES[0x2e] = PREFIXES[0x36] = Prefix.flatSegment;
PREFIXES[0x3e] = Prefix.ds;
PREFIXES[0x64] = PREFIXES[0x65] = Prefix.fsOrGs;

/** The low bits of a form: the immediate's size in bytes, or one of these. */
export const IMMEDIATE = 0x0f;
export const WORD_OR_DOUBLE = 5;
export const OPERAND_SIZED = 6;
export const ADDRESS_SIZED = 7;
export const HAS_MODRM = 0x10;
/** The ModRM byte names registers, whatever its mode says. */
export const NO_MEMORY = 0x20;
export const INVALID = 0x40;

const FORMS: Record<string, number> = {
  '.': 0,
  b: 1,
  w: 2,
  e: 3,
  z: WORD_OR_DOUBLE,
  v: OPERAND_SIZED,
  a: ADDRESS_SIZED,
  M: HAS_MODRM,
  B: HAS_MODRM | 1,
  Z: HAS_MODRM | WORD_OR_DOUBLE,
  R: HAS_MODRM | NO_MEMORY,
  // Prefixes and escapes too, which are taken off before the look-up.
  '-': INVALID,
};

function forms(rows: string[]): Uint8Array {
  return Uint8Array.from(rows.join(''), (letter) => FORMS[letter] ?? INVALID);
}

export const ONE_BYTE_FORMS = forms([
  'MMMMbz--MMMMbz--', // 00
  'MMMMbz--MMMMbz--', // 10
  'MMMMbz--MMMMbz--', // 20
  'MMMMbz--MMMMbz--', // 30
  '----------------', // 40
  '................', // 50
  '---M----zZbB....', // 60
  'bbbbbbbbbbbbbbbb', // 70
  'BZ-BMMMMMMMMMMMM', // 80
  '..........-.....', // 90
  'aaaa....bz......', // a0
  'bbbbbbbbvvvvvvvv', // b0
  'BBw.--BZe.w..b-.', // c0
  'MMMM---.MMMMMMMM', // d0
  'bbbbbbbbzz-b....', // e0
  '-.--..MM......MM', // f0
]);

/** `0f 0f` is 3DNow, whose opcode stands where an immediate would. */
export const TWO_BYTE_FORMS = forms([
  'MMMM-.....-.-M.B', // 00
  'MMMMMMMMMMMMMMMM', // 10
  'RRRR----MMMMMMMM', // 20
  '......-.--------', // 30
  'MMMMMMMMMMMMMMMM', // 40
  'MMMMMMMMMMMMMMMM', // 50
  'MMMMMMMMMMMMMMMM', // 60
  'BBBBMMM.MM--MMMM', // 70
  'zzzzzzzzzzzzzzzz', // 80
  'MMMMMMMMMMMMMMMM', // 90
  '...MBMMM...MBMMM', // a0
  'MMMMMMMMMMBMMMMM', // b0
  'MMBMBBBM........', // c0
  'MMMMMMMMMMMMMMMM', // d0
  'MMMMMMMMMMMMMMMM', // e0
  'MMMMMMMMMMMMMMMM', // f0
]);

/** A table of 256 flags, from hexadecimal opcodes and ranges such as `10-17 2a`. */
export function opcodeSet(list: string): Uint8Array {
  const set = new Uint8Array(256);
  for (const range of list.split(' ')) {
    const [first = 0, last = first] = range.split('-').map((digits) => parseInt(digits, 16));
    set.fill(1, first, last + 1);
  }
  return set;
}

const VECTOR_IMMEDIATES = opcodeSet('70-73 c2 c4-c6');
const APX_BYTE_IMMEDIATES = opcodeSet('24 2c 6b 80 83 c0 c1');

/** The form of an opcode that follows a VEX, EVEX or XOP prefix. */
export function vectorForm(encoding: Encoding, map: number, opcode: number): number {
  if (encoding === 'xop')
    return map === 8 ? HAS_MODRM | 1 : map === 9 ? HAS_MODRM : map === 10 ? HAS_MODRM | 4 : INVALID;
  switch (map) {
    case 1:
      return opcode === 0x77 && encoding === 'vex' ? 0 : HAS_MODRM | (VECTOR_IMMEDIATES[opcode] ?? 0);
    case 2:
      return HAS_MODRM;
    case 3:
      return HAS_MODRM | 1;
    case 4:
      if (encoding === 'vex') return INVALID;
      return HAS_MODRM | (opcode === 0x69 || opcode === 0x81 ? WORD_OR_DOUBLE : (APX_BYTE_IMMEDIATES[opcode] ?? 0));
    case 5:
    case 6:
      return encoding === 'evex' ? HAS_MODRM : INVALID;
    default:
      return INVALID;
  }
}

/** The ModRM byte's middle field, which tells apart the instructions that share an opcode. */
export function extension(fields: Fields): number {
  return (fields.modrm >> 3) & 7;
}

export function isRipRelative(fields: Fields): boolean {
  return (fields.modrm & 0xc7) === 5 && !(fields.map === 1 && fields.encoding === 'legacy' && fields.opcode >> 2 === 8);
}
