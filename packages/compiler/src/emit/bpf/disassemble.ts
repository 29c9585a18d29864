// Instructions as text, in a notation close to C.
import { HELPERS } from './helpers.ts';
import { ALU, ATOMIC, BRANCH, CLASS, FROM_REGISTER, MODE, OPCODE, SIZE, WIDE } from './instructions.ts';
import type { Instruction } from './instructions.ts';

function nameOf(table: Record<string, number>, value: number): string {
  return Object.keys(table).find((name) => table[name] === value) ?? `#${value}`;
}

function wideOperand({ src, imm, high = 0, callee }: Instruction, mapNames: string[]): string {
  if (src === WIDE.map) return `map ${mapNames[imm]}`;
  if (src === WIDE.mapValue) return `&${mapNames[imm]}[${high}]`;
  return callee ? `&${callee}` : `0x${((BigInt(high >>> 0) << 32n) | BigInt(imm >>> 0)).toString(16)}`;
}

function memoryAccess({ code, dst, src, offset, imm }: Instruction): string {
  const bits = 8 * Number(nameOf(SIZE, code & 0x18));
  const at = (base: number): string => `*(u${bits} *)(r${base} ${offset < 0 ? '-' : '+'} ${Math.abs(offset)})`;
  if ((code & 7) === CLASS.load) return `r${dst} = ${at(src)}`;
  if ((code & 0xe0) !== MODE.atomic) return `${at(dst)} = ${(code & 7) === CLASS.store ? `r${src}` : imm}`;
  if (imm === ATOMIC.add) return `lock ${at(dst)} += r${src}`;
  return imm === ATOMIC.fetchAdd ? `r${src} = fetch_add(${at(dst)}, r${src})` : `r0 = cmpxchg(${at(dst)}, r0, r${src})`;
}

export function disassemble(instruction: Instruction, slot: number, mapNames: string[]): string {
  const { code, dst, src, offset, imm, callee } = instruction;
  const second = code & FROM_REGISTER ? `r${src}` : String(imm);
  const destination = `goto ${slot + 1 + offset}`;
  if (code === OPCODE.wide) return `r${dst} = ${wideOperand(instruction, mapNames)}`;
  if (code === OPCODE.toBigEndian) return `r${dst} = be64 r${dst}`;
  if (code === OPCODE.jump) return destination;
  if (code === OPCODE.call) return `call ${callee ?? `bpf_${nameOf(HELPERS, imm)}`}`;
  if (code === OPCODE.exit) return 'exit';
  if ((code & 7) === CLASS.jump) return `if r${dst} ${nameOf(BRANCH, code & 0xf0)} ${second} ${destination}`;
  if ((code & 7) !== CLASS.alu) return memoryAccess(instruction);
  const operator = nameOf(ALU, code & 0xf0);
  return `r${dst} ${operator === '=' ? '' : operator}= ${second}`;
}
