// Reduces the state of a frame to a rule that eBPF can follow. Of DWARF's expressions, it knows those that compilers,
// linkers and the common libraries write.
import type { Architecture } from '@tapline/module';
import { RULE_FLAGS, SAVED, savedAt, UNWOUND, type Rule } from '@tapline/module/image';
import { Cursor } from '../bytes.ts';
import type { FrameState, Saved } from './instructions.ts';

const OP = { dereference: 0x06, plusConstant: 0x23, literal0: 0x30, register0: 0x70 } as const;
const REGISTERS = 32;
const LARGEST_OFFSET = 2 ** 28;
const LONGEST_EXPRESSION = 16;

/** `rsp + 8 + ((rip & 15) >= N) * 8`, with N as the seventh byte. */
const STUB_EXPRESSION = /^770880003f1a3.2a332422$/;

export const OUTERMOST: Rule = { flags: RULE_FLAGS.outermost, base: 0, offset: 0, addend: 0, pc: 0, fp: 0, spare: 0 };

/** The registers that `ruleOf` needs followed: the return address's column, the frame pointer and the spare one. */
export function followedRegisters(architecture: Architecture): number[] {
  const { pc, fp, spare } = UNWOUND[architecture];
  return architecture === 'arm64' ? [spare, fp] : [pc, fp, spare];
}

/** In x86-64's procedure linkage table: how far into its 16 bytes a stub has pushed a word. */
export function stubPushOffset({ expression }: FrameState): number | undefined {
  if (expression?.length !== 11 || !STUB_EXPRESSION.test(expression.toString('hex'))) return undefined;
  return expression.readUInt8(6) - OP.literal0;
}

/** `register + offset`, perhaps followed by a read of memory and an addition. */
function parse(expression: Buffer): Pick<Rule, 'flags' | 'base' | 'offset' | 'addend'> | undefined {
  const base = (expression[0] ?? 0) - OP.register0;
  if (base < 0 || base >= REGISTERS || expression.length > LONGEST_EXPRESSION) return undefined;
  const cursor = new Cursor(expression, 'DWARF', 1);
  const offset = cursor.sleb();
  if (cursor.atEnd) return { flags: 0, base, offset, addend: 0 };
  if (cursor.u8() !== OP.dereference) return undefined;
  const addend = cursor.atEnd ? 0 : cursor.u8() === OP.plusConstant ? cursor.uleb() : undefined;
  return addend !== undefined && cursor.atEnd ? { flags: RULE_FLAGS.indirect, base, offset, addend } : undefined;
}

const isNear = (offset: number): boolean => Math.abs(offset) < LARGEST_OFFSET;

/** What cannot be followed counts as unchanged. It matters only if an outer frame hangs on it, and the walk ends there. */
function placeOf(saved: Saved | undefined, base: number): number {
  if (saved?.kind === 'offset' && isNear(saved.number)) return savedAt('nearFrame', saved.number);
  if (saved?.kind === 'register' && saved.number < REGISTERS) return savedAt('inRegister', saved.number);
  const at = saved?.kind === 'expression' ? parse(saved.expression) : undefined;
  return at?.flags === 0 && at.base === base && isNear(at.offset) ? savedAt('nearBase', at.offset) : SAVED.unchanged;
}

/**
 * arm64's procedure linkage table pushes two words for lazy binding. glibc counts them as the caller's, so that the
 * return address lies above the frame. That does for callers with a frame pointer, and misplaces any other's frame.
 */
function withLazyBindingWords(rule: Rule): Rule {
  const { flags, base, offset, pc, fp } = rule;
  const isShort = flags === 0 && base === UNWOUND.arm64.sp && pc === savedAt('nearFrame', 8) && fp === SAVED.unchanged;
  return isShort ? { ...rule, offset: offset + 16, pc: savedAt('nearFrame', -8) } : rule;
}

export function ruleOf(state: FrameState, isSignalFrame: boolean, architecture: Architecture): Rule | undefined {
  const { saved, expression } = state;
  const returnAddress = saved[0];
  if (returnAddress?.kind === 'lost') return OUTERMOST;
  const frame = expression ? parse(expression) : { flags: 0, base: state.register, offset: state.offset, addend: 0 };
  if (!frame) return undefined;
  const { base, offset, addend } = frame;
  const isLinked = !returnAddress && architecture === 'arm64';
  const pc = isLinked ? savedAt('inRegister', UNWOUND.arm64.spare) : placeOf(returnAddress, base);
  if (base < 0 || base >= REGISTERS || !isNear(offset) || !isNear(addend) || pc === SAVED.unchanged) return undefined;
  const flags = frame.flags | (isSignalFrame ? RULE_FLAGS.signal : 0);
  const rule = { flags, base, offset, addend, pc, fp: placeOf(saved[1], base), spare: placeOf(saved[2], base) };
  return architecture === 'arm64' ? withLazyBindingWords(rule) : rule;
}
