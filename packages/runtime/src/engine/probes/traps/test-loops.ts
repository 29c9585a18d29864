// The kinds of instruction whose uprobes differ in cost, and a function of machine code that runs one of each kind.
//
// After the trap, the kernel emulates a few instructions. It steps any other, which takes a second trap.

export type InstructionKind = 'stepped' | 'emulated' | 'nop' | 'wide nop' | 'widest nop' | 'landing pad';

/** `void run(long turns)` calls the function at `entry`, which starts with the instruction, that many times. */
export interface TestLoop {
  code: Buffer;
  entry: number;
}

interface InstructionSet {
  /** `bytes` are the first `LONGEST_PREFIX` of the instruction, and of what follows it. */
  kindOf(bytes: Buffer): InstructionKind;
  loop: string;
  instructions: Record<InstructionKind, string>;
  leave: string;
}

export const LONGEST_PREFIX = 10;

const X86_KINDS: [RegExp, InstructionKind][] = [
  // From 6.18 on, Linux can turn a probe on one of these into a system call.
  [/^0f1f440000/, 'wide nop'],
  [/^662e0f1f840000000000/, 'widest nop'],
  [/^(66|2e)*(90|0f1f)/, 'nop'],
  [/^f30f1efa/, 'landing pad'],
  // jcc, call, jmp, and the push of a register
  [/^(66|f2)?(7.|0f8.|e8|e9|eb)|^(41)?5[0-7]/, 'emulated'],
];

const X86: InstructionSet = {
  kindOf: (bytes) => X86_KINDS.find(([pattern]) => pattern.test(bytes.toString('hex')))?.[1] ?? 'stepped',
  // 1: call entry | dec %rdi | jnz 1b | ret
  loop: 'e806000000 48ffcf 75f6 c3',
  instructions: {
    // mov %rdi, %rax
    stepped: '4889f8',
    // jmp to the next
    emulated: 'eb00',
    nop: '90',
    'wide nop': '0f1f440000',
    'widest nop': '662e0f1f840000000000',
    'landing pad': 'f30f1efa',
  },
  leave: 'c3',
};

/** A mask, and what it leaves of such an instruction. */
const ARM64_KINDS: [number, number, InstructionKind][] = [
  [0xffffffff, 0xd503201f, 'nop'],
  // The other hints, such as bti and paciasp
  [0xfffff01f, 0xd503201f, 'landing pad'],
  // b and bl | cbz, cbnz, tbz and tbnz | b.cond | br, blr and ret | adr and adrp | ldr of a literal
  [0x7c000000, 0x14000000, 'emulated'],
  [0x7c000000, 0x34000000, 'emulated'],
  [0xff000010, 0x54000000, 'emulated'],
  [0xff9ffc1f, 0xd61f0000, 'emulated'],
  [0x1f000000, 0x10000000, 'emulated'],
  [0x3b000000, 0x18000000, 'emulated'],
];

const ARM64: InstructionSet = {
  kindOf: (bytes) => ARM64_KINDS.find(([mask, bits]) => (bytes.readUInt32LE() & mask) >>> 0 === bits)?.[2] ?? 'stepped',
  // mov x9, x30 | 1: bl entry | subs x0, x0, #1 | b.ne 1b | ret x9
  loop: 'e9031eaa 04000094 000400f1 c1ffff54 20015fd6',
  instructions: {
    // mov x10, x0
    stepped: 'ea0300aa',
    // b to the next
    emulated: '01000014',
    nop: '1f2003d5',
    'wide nop': '1f2003d5',
    'widest nop': '1f2003d5',
    // bti c
    'landing pad': '5f2403d5',
  },
  leave: 'c0035fd6',
};

const INSTRUCTION_SETS = { x64: X86, arm64: ARM64 };
type Processor = keyof typeof INSTRUCTION_SETS;
const OWN: Processor = process.arch === 'arm64' ? 'arm64' : 'x64';

const bytesOf = (hex: string): Buffer => Buffer.from(hex.replaceAll(' ', ''), 'hex');

export const kindOfInstruction = (bytes: Buffer, processor = OWN): InstructionKind =>
  INSTRUCTION_SETS[processor].kindOf(bytes);

export function testLoopOf(kind: InstructionKind, processor = OWN): TestLoop {
  const { loop, instructions, leave } = INSTRUCTION_SETS[processor];
  return { code: bytesOf(loop + instructions[kind] + leave), entry: bytesOf(loop).length };
}
