// The stubs through which a file calls others. Linkers lay them out in many ways, but each jumps through a slot, and
// the relocation that fills the slot names the function.
import { Cursor } from '../bytes.ts';
import type { Elf } from './elf.ts';
import { type Section, SECTION_TYPE } from './headers.ts';
import { nameReader } from './names.ts';
import { SYMBOL_SIZE } from './symbols.ts';

export interface Stub {
  start: number;
  size: number;
  /** A name, or the address of the resolver of an indirect function in the same file. */
  callee: string | number;
  /** The address of the word that it jumps through. */
  slot: number;
}

interface Jump {
  offset: number;
  slot: number;
}

export const STUB_SECTIONS = ['.plt', '.plt.sec', '.plt.got', '.iplt'];
/** GLOB_DAT, JUMP_SLOT and IRELATIVE, for x86-64 and arm64. */
const SLOT_RELOCATIONS = [6, 7, 37, 1025, 1026, 1032];
/** RELATIVE: the word is an address in the file itself. */
export const RELATIVE_RELOCATIONS = [8, 1027];
const RELOCATION_SIZE = 24;
const ENDBR64 = 0xfa1e0ff3;
const BTI_C = 0xd503245f;

/** `[endbr64] [bnd] jmp *slot(%rip)`, at a multiple of 8. */
function x86Jumps(code: Buffer, address: number): Jump[] {
  const jumps: Jump[] = [];
  for (let offset = 0; offset + 8 <= code.length; offset += 8) {
    let at = code.readUInt32LE(offset) === ENDBR64 ? offset + 4 : offset;
    if (code[at] === 0xf2) at++;
    if (code[at] !== 0xff || code[at + 1] !== 0x25 || at + 6 > code.length) continue;
    jumps.push({ offset, slot: address + at + 6 + code.readInt32LE(at + 2) });
  }
  return jumps;
}

/** `[bti c] adrp x16, page; ldr x17, [x16, #offset]` */
function arm64Jumps(code: Buffer, address: number): Jump[] {
  const jumps: Jump[] = [];
  for (let at = 0; at + 8 <= code.length; at += 4) {
    const [adrp, ldr] = [code.readUInt32LE(at), code.readUInt32LE(at + 4)];
    if ((adrp & 0x9f00001f) >>> 0 !== 0x90000010 || (ldr & 0xffc003ff) >>> 0 !== 0xf9400211) continue;
    const pages = ((adrp << 8) >> 13) * 4 + ((adrp >> 29) & 3);
    const slot = (Math.floor((address + at) / 4096) + pages) * 4096 + ((ldr >> 10) & 0xfff) * 8;
    jumps.push({ offset: at >= 4 && code.readUInt32LE(at - 4) === BTI_C ? at - 4 : at, slot });
  }
  return jumps;
}

/** What the dynamic linker fills each word with: a symbol's name, or else the relocation's addend. */
export function calleesBySlot(elf: Elf, types = SLOT_RELOCATIONS): Map<number, Stub['callee']> {
  const callees = new Map<number, Stub['callee']>();
  const isLoaded = ({ type, address }: Section): boolean => type === SECTION_TYPE.relocations && address !== 0n;
  const table = elf.sections().find(({ type }) => type === SECTION_TYPE.dynamicSymbols);
  const [symbols, nameAt] = table ? [elf.contents(table), nameReader(elf.linkedContents(table))] : [];
  for (const section of elf.sections().filter(isLoaded).slice(0, 4)) {
    const entries = elf.contents(section);
    for (let at = 0; at + RELOCATION_SIZE <= entries.length; at += RELOCATION_SIZE) {
      if (!types.includes(entries.readUInt32LE(at + 8))) continue;
      const cursor = new Cursor(entries, 'ELF', at);
      const [slot, , symbol, addend] = [cursor.u64(), cursor.u32(), cursor.u32(), cursor.u64()];
      const name = symbols && nameAt?.(new Cursor(symbols, 'ELF', symbol * SYMBOL_SIZE).u32());
      callees.set(slot, name || addend);
    }
  }
  return callees;
}

export function readStubs(elf: Elf, sections = STUB_SECTIONS): Stub[] {
  const callees = calleesBySlot(elf);
  const jumpsIn = elf.architecture === 'arm64' ? arm64Jumps : x86Jumps;
  return sections
    .flatMap((name) => elf.section(name) ?? [])
    .flatMap((section) =>
      jumpsIn(elf.contents(section), Number(section.address)).flatMap(({ offset, slot }, index, jumps) => {
        const callee = callees.get(slot);
        // Other code can follow the last stub, which is as long as the one before it.
        const stride = offset - (jumps[index - 1]?.offset ?? -Infinity);
        const size = (jumps[index + 1]?.offset ?? Math.min(section.size, offset + stride)) - offset;
        return callee === undefined ? [] : { start: Number(section.address) + offset, size, callee, slot };
      }),
    );
}
