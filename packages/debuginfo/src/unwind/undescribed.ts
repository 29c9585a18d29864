// Rules for the code that toolchains leave out of the unwind tables.
import type { Architecture } from '@tapline/module';
import { leafRule, RULE_FLAGS, savedAt, UNWOUND, type Rule } from '@tapline/module/image';
import type { Elf } from '../elf/elf.ts';
import { STUB_SECTIONS } from '../elf/stubs.ts';
import { OUTERMOST } from './rules.ts';

export interface Stretch {
  start: number;
  end: number;
  rule: Rule;
}

const ENTRY_POINT_OFFSET = 24;
/** The dynamic linker's entry code, which calls the constructors, is the longest. */
const ENTRY_CODE_SIZE = 128;

/** `mov x8, #__NR_rt_sigreturn; svc #0` */
const ARM64_SIGNAL_RETURN = Buffer.from('681180d2010000d4', 'hex');
/** Where `struct rt_sigframe` has x0, and after it the other registers in DWARF's order. */
const ARM64_SIGNAL_REGISTERS = 312;

function arm64SignalReturn(elf: Elf): Stretch[] {
  const [code] = elf.segments().filter(({ executable }) => executable);
  if (!code) return [];
  const found = elf.slice(code.offset, code.fileSize).indexOf(ARM64_SIGNAL_RETURN);
  if (found < 0) return [];
  const { pc, sp, fp, spare } = UNWOUND.arm64;
  const at = (register: number): number => savedAt('nearBase', ARM64_SIGNAL_REGISTERS + 8 * register);
  const frame = { flags: RULE_FLAGS.indirect | RULE_FLAGS.signal, base: sp, offset: at(sp) >> 2, addend: 0 };
  // A return address is looked up by the byte before it, and a task in the call is just after it.
  const start = Number(code.address) + found;
  return [{ start: start - 1, end: start + 9, rule: { ...frame, pc: at(pc), fp: at(fp), spare: at(spare) } }];
}

/** The dynamic linker's entry point. Old linkers give every library one, but only this one needs no other library. */
function loaderEntry(elf: Elf): Stretch[] {
  const entry = Number(elf.slice(ENTRY_POINT_OFFSET, 8).readBigUInt64LE());
  const isLoader = entry > 0 && elf.kind === 'shared' && elf.dependencies().libraries.length === 0;
  return isLoader ? [{ start: entry, end: entry + ENTRY_CODE_SIZE, rule: OUTERMOST }] : [];
}

export interface Undescribed {
  /** These hold even against a description. */
  overriding: Stretch[];
  /** These hold only where there is none. */
  lacking: Stretch[];
}

export function undescribedCode(elf: Elf, architecture: Architecture, isVdso: boolean): Undescribed {
  if (isVdso) return { overriding: architecture === 'arm64' ? arm64SignalReturn(elf) : [], lacking: [] };
  const stubs = elf
    .sections()
    .filter(({ name }) => STUB_SECTIONS.includes(name))
    .slice(0, STUB_SECTIONS.length)
    .map(({ address, size }) => ({
      start: Number(address),
      end: Number(address) + size,
      rule: leafRule(architecture),
    }));
  return { overriding: [], lacking: [...stubs, ...loaderEntry(elf)] };
}
