// The x86-64 instructions that some kernel since Linux 5.10 refuses to probe, or runs wrongly under a uprobe.
//
// The kernel emulates branches, pushes and nops. It copies any other instruction to a slot, and single-steps it there.

import { extension, type Fields, isRipRelative, opcodeSet, Prefix, REX_B } from './x86-opcodes.ts';

const PORTS_AND_INTERRUPT_FLAG = opcodeSet('6c-6f e4-e7 ec-ef fa fb');
const TRAPS = opcodeSet('cc cd f1 f4');
const STRINGS = opcodeSet('a4-a7 aa-af');
const BRANCHES = opcodeSet('70-7f c2 c3 e0-e3 e8 e9 eb');
/** Descriptor tables, control registers and the like: they fault, or the kernel or a hypervisor emulates them. */
const SYSTEM = opcodeSet('00 02 03 06-09 20-23 30 32 33 35 37 78 79 a1 a9 aa b2 b4 b5');

/**
 * The kernel takes the opcode after a VEX or EVEX prefix for a one-byte opcode. It refuses those that are not in its
 * table, emulates 70-7f, 90, e8, e9 and eb as jumps and nops, and mends the program counter wrongly after what it takes
 * for a return, a call or `popf`. Newer kernels look for nops among 0f, 89 and 8d.
 */
const MISREAD = opcodeSet(
  '06 07 0e 0f 16 17 1e 1f 27 2f 37 3f 60-62 6c-7f 82 89 8d 8e 90 9a 9d c2 c3 ca-cf d4-d6 e4-ef f1 f4 fa fb ff',
);

/** By map: AVX, AVX2, FMA and BMI. The decoder of Linux 5.10 has them all, and a kernel refuses what its own lacks. */
const KNOWN_VEX = [
  undefined,
  opcodeSet('10-17 28-2f 50-7f c2 c4-c6 d0-fe'),
  opcodeSet('00-0f 13 16-1a 1c-1e 20-25 28-41 45-47 58-5a 78 79 8c 8e 96-9f a6-af b6-bf db-df f2 f3 f5-f7'),
  opcodeSet('00-02 04-06 08-0f 14-19 1d 20-22 38 39 40-42 44 46 4a-4c 60-63 df f0'),
];

/** After `0f 38` and `0f 3a`: SSSE3, SSE4, AES, SHA, GFNI and the integer instructions that Linux 5.10 knows. */
const KNOWN_38 = opcodeSet('00-0b 10 14 15 17 1c-1e 20-25 28-2b 30-35 37-41 c8-cd cf db-df f0 f1 f6');
const KNOWN_3A = opcodeSet('08-0f 14-17 20-22 40-42 44 60-63 cc ce cf df');
const REPEATS = Prefix.repeat | Prefix.repeatWhileUnequal;

export function whyUnprobeable(fields: Fields): string | undefined {
  const { prefixes, map, opcode } = fields;
  if (prefixes !== 0) {
    if (prefixes & Prefix.lock) return 'has a lock prefix';
    if (prefixes & (Prefix.flatSegment | Prefix.ds)) return 'has a segment or notrack prefix';
    if (prefixes & Prefix.strayRex) return 'has a REX prefix out of place';
    if (prefixes & Prefix.addressSize && isRipRelative(fields)) return 'has an address relative to %eip';
  }
  switch (fields.encoding) {
    case 'legacy':
      return map === 0 ? whyNotOneByte(fields) : map === 1 ? whyNotTwoByte(fields) : whyNotThreeByte(fields);
    case 'vex':
      return KNOWN_VEX[map]?.[opcode] && !MISREAD[opcode] ? undefined : 'is an AVX instruction that kernels misread';
    case 'evex':
      return 'is an AVX-512 or APX instruction, which kernels misread';
    case 'rex2':
      return 'is an APX instruction, which kernels misread';
    case 'xop':
      return 'is an XOP instruction, which kernels misread';
  }
}

function whyNotOneByte(fields: Fields): string | undefined {
  const { prefixes, opcode } = fields;
  if (PORTS_AND_INTERRUPT_FLAG[opcode]) return 'is a privileged instruction';
  if (TRAPS[opcode]) return 'is a trap';
  // A single step ends after one turn, back at the breakpoint.
  if (STRINGS[opcode] && prefixes & REPEATS) {
    return 'repeats, and a probe would fire at each turn';
  }
  if (BRANCHES[opcode] && prefixes & Prefix.operandSize) return NARROW_BRANCH;
  switch (opcode) {
    case 0x8e:
      return 'loads a segment register';
    case 0x90:
      if (fields.rex & REX_B) return 'is an exchange that kernels take for a nop';
      return prefixes & Prefix.operandSize ? 'is a nop with an operand-size prefix' : whyNotNop(fields);
    case 0x9c:
    case 0x9d:
      return 'copies the flags, which a single step changes';
    case 0xc6:
    case 0xc7:
      return fields.modrm === 0xf8 ? TRANSACTION : undefined;
    case 0xca:
    case 0xcb:
    case 0xcf:
      return FAR;
    case 0xff: {
      const kind = extension(fields);
      if (kind === 3 || kind === 5) return FAR;
      return (kind === 2 || kind === 4) && prefixes & Prefix.operandSize ? NARROW_BRANCH : undefined;
    }
    default:
      return undefined;
  }
}

const NARROW_BRANCH = 'is a branch with an operand-size prefix';
const TRANSACTION = 'belongs to a transaction, which a trap aborts';
const FAR = 'is a far branch';

function whyNotTwoByte(fields: Fields): string | undefined {
  const { opcode } = fields;
  // A child of `clone` would start in the slot, and the step ends one instruction late.
  if (opcode === 0x05 || opcode === 0x34) return 'is a system call';
  if (opcode >> 4 === 8) return fields.prefixes & Prefix.operandSize ? NARROW_BRANCH : undefined;
  if (opcode === 0x1f) return whyNotNop(fields);
  // AMD's movntss and movntsd
  if (opcode === 0x2b && fields.prefixes & REPEATS) return UNKNOWN;
  if (opcode === 0x01 && fields.modrm === 0xd5) return TRANSACTION;
  // Of group 7, programs use xgetbv, rdpkru, wrpkru and rdtscp.
  const isSystem = opcode === 0x01 ? ![0xd0, 0xee, 0xef, 0xf9].includes(fields.modrm) : SYSTEM[opcode];
  return isSystem ? 'is a system instruction' : undefined;
}

/** A kernel finds no operands in what it does not know, so it leaves an address relative to the slot. */
const UNKNOWN = 'is an instruction that kernels do not know';

function whyNotThreeByte({ map, opcode, prefixes }: Fields): string | undefined {
  // Only crc32 and adox have such a prefix. With it, AES's opcodes are Key Locker's.
  if (prefixes & REPEATS && (map === 3 || opcode < 0xf0)) return UNKNOWN;
  return (map === 2 ? KNOWN_38 : KNOWN_3A)[opcode] ? undefined : UNKNOWN;
}

/** Newer kernels may turn a probed nop that has room into a call, whose pushes overwrite a leaf function's red zone. */
function whyNotNop({ size }: Fields): string | undefined {
  return size === 5 || size === 10 ? 'is a nop that newer kernels turn into a call' : undefined;
}

/** Arithmetic, shifts and moves that write only their ModRM operand. */
const WRITES_OPERAND = opcodeSet('00 01 08 09 10 11 18 19 20 21 28 29 30 31 80 81 83 88 89 c0 c1 c6 c7 d0-d3 fe');
/** Comparisons, jumps and the interrupt flag. */
const WRITES_NOTHING = opcodeSet('38-3d 70-7f 84 85 8e a8 a9 e3 e9 eb fa fb');
const TWO_BYTE_WRITES_NOTHING = opcodeSet('0d 10-18 1f 28-2b 2e 2f 51-76 7f-8f a3 d0-d6 d8-fe');
const TWO_BYTE_WRITES_OPERAND = opcodeSet('7e 90-9f ab b3 ba bb');
/** By map, the opcodes after VEX or EVEX that write only vector registers, masks, flags or memory. */
const VECTOR_ONLY = [
  undefined,
  opcodeSet('10-17 28-2b 2e 2f 41-4b 51-77 7f 90-92 98 99 c2 c4 c6 d0-d6 d8-fe'),
  opcodeSet('00-47 4c-5b 62-66 70-7f 83 88-93 96-bf c4 c8 ca-cd cf db-df'),
  opcodeSet('00-0f 18-1f 20-27 30-33 38-3f 40-4c 50-57 60 62 66 67 70-73 c2 ce cf df'),
];

/** Whether it is known to change no general register. */
export function keepsRegisters(fields: Fields): boolean {
  const { map, opcode, modrm } = fields;
  const isMemory = modrm >= 0 && modrm < 0xc0;
  if (fields.encoding === 'vex' || fields.encoding === 'evex') {
    // vmovd and vmovq, to memory
    return VECTOR_ONLY[map]?.[opcode] === 1 || (map === 1 && opcode === 0x7e && isMemory);
  }
  if (fields.encoding !== 'legacy' || map > 1) return false;
  if (map === 1) return TWO_BYTE_WRITES_NOTHING[opcode] === 1 || (isMemory && TWO_BYTE_WRITES_OPERAND[opcode] === 1);
  const kind = extension(fields);
  switch (opcode) {
    case 0x90:
      return !(fields.rex & REX_B);
    case 0xf6: // test, not and neg
    case 0xf7:
      return kind < 2 || (kind < 4 && isMemory);
    case 0xff: // inc, dec and jmp
      return kind === 4 || (kind < 2 && isMemory);
    default:
      return WRITES_NOTHING[opcode] === 1 || (isMemory && WRITES_OPERAND[opcode] === 1);
  }
}
