// The procedure linkage table: the stubs through which a file calls the functions of shared libraries.
import type { Architecture } from '@tapline/module';
import { Cursor } from '../bytes.ts';
import type { Elf } from './elf.ts';

export interface LinkageStub {
  name: string;
  address: number;
}

/** A stub, and the slot of the global offset table that it jumps through. */
type Jump = { address: number; slot: number };

const X86_STUB_SIZE = 16;
const ENDBR64 = 0xfa1e0ff3;
const BND_PREFIX = 0xf2;
const JUMP_THROUGH_MEMORY = 0x25ff;
const BTI_C = 0xd503245f;

/** [endbr64] [bnd] jmp *SLOT(%rip) */
function x86Jumps(code: Buffer, start: number): Jump[] {
  const jumps: Jump[] = [];
  for (let stub = 0; stub + X86_STUB_SIZE <= code.length; stub += X86_STUB_SIZE) {
    let at = code.readUInt32LE(stub) === ENDBR64 ? stub + 4 : stub;
    if (code[at] === BND_PREFIX) at++;
    if (code.readUInt16LE(at) !== JUMP_THROUGH_MEMORY) continue;
    jumps.push({ address: start + stub, slot: start + at + 6 + code.readInt32LE(at + 2) });
  }
  return jumps;
}

/** [bti c]; adrp x16, PAGE; ldr x17, [x16, OFFSET] */
function arm64Jumps(code: Buffer, start: number): Jump[] {
  const jumps: Jump[] = [];
  for (let at = 4; at + 8 <= code.length; at += 4) {
    const [adrp, ldr] = [code.readUInt32LE(at), code.readUInt32LE(at + 4)];
    if ((adrp & 0x9f00001f) >>> 0 !== 0x90000010 || (ldr & 0xffc003ff) >>> 0 !== 0xf9400211) continue;
    const pages = ((adrp << 8) >> 13) * 4 + ((adrp >>> 29) & 3);
    const slot = (Math.floor((start + at) / 4096) + pages) * 4096 + ((ldr >>> 10) & 0xfff) * 8;
    jumps.push({ address: start + at - (code.readUInt32LE(at - 4) === BTI_C ? 4 : 0), slot });
  }
  return jumps;
}

const DECODERS: Record<Architecture, typeof x86Jumps> = { x86_64: x86Jumps, arm64: arm64Jumps };

/** The function that the dynamic linker puts in each slot. */
function slotNames(elf: Elf): Map<number, string> {
  const names = new Map<number, string>();
  const table = elf.section('.rela.plt');
  const symbolTable = table?.link ? elf.sections()[table.link] : undefined;
  if (!table || !symbolTable) return names;
  const symbols = elf.symbolTable(symbolTable);
  // A relocation: u64 place | u32 type | u32 symbol | s64 addend
  for (const cursor = new Cursor(elf.contents(table), 'ELF'); !cursor.atEnd; cursor.skip(8)) {
    const [slot, , symbol] = [cursor.u64(), cursor.u32(), symbols[cursor.u32()]];
    if (symbol?.name) names.set(slot, symbol.name);
  }
  return names;
}

/** Linkers lay stubs out in several ways, so each is named by the slot that its own code reads. */
export function readLinkageStubs(elf: Elf): LinkageStub[] {
  const section = elf.section('.plt.sec') ?? elf.section('.plt');
  if (!section || !elf.architecture) return [];
  const names = slotNames(elf);
  return DECODERS[elf.architecture](elf.contents(section), Number(section.address)).flatMap(({ address, slot }) => {
    const name = names.get(slot);
    return name === undefined ? [] : { name, address };
  });
}
