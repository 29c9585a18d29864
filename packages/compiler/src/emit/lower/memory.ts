// Clearing, copying and comparing memory and strings.
import { COMPARISONS, type ComparisonOperator } from '@tapline/module/ir';
import { sizeFor } from '../../place/string-sizes.ts';
import type { Test } from '../bpf/builder.ts';
import { after, SCRATCH, type Address, type Operand } from '../bpf/operations.ts';
import { wordOf } from '../constants.ts';
import { isText, type Lowering, type Text, type Variable } from './lowering.ts';

/** A literal, or a string in memory. */
export type StringValue = string | Text;

/** Up to this many bytes are handled a word at a time, in line. More is cheaper through a helper. */
const MOST_IN_LINE = 64;

export const sizeOfString = (value: StringValue): number =>
  typeof value === 'string' ? sizeFor(value.length) : value.size;

export function clearMemory(cx: Lowering, address: Address, size: number): void {
  if (size > 2 * MOST_IN_LINE) copyMemory(cx, address, cx.resources.constants.zeros(size), size);
  else for (let offset = 0; offset < size; offset += 8) cx.b.store(after(address, offset), 0);
}

export function clearVariable(cx: Lowering, variable: Variable): void {
  if (isText(variable)) clearMemory(cx, variable.address, variable.size);
  else cx.write(variable, 0);
}

export function copyMemory({ b }: Lowering, to: Address, from: Address, size: number): void {
  if (to.base === from.base && to.offset === from.offset) return;
  if (size > MOST_IN_LINE) b.helper('probe_read_kernel', to, size, from);
  else for (let offset = 0; offset < size; offset += 8) b.store(after(to, offset), b.load(after(from, offset)));
}

function wordAt(cx: Lowering, value: StringValue, offset: number): Operand {
  if (typeof value !== 'string') return cx.b.load(after(value.address, offset));
  return wordOf(value.slice(offset, offset + 8));
}

export function addressOf(cx: Lowering, value: StringValue): Address {
  return typeof value === 'string' ? cx.resources.constants.text(value) : value.address;
}

/** `to` is never the smaller, since its size was worked out from all that is stored in it. */
export function copyString(cx: Lowering, to: Text, from: StringValue): void {
  const size = Math.min(sizeOfString(from), to.size);
  if (typeof from !== 'string' || size > MOST_IN_LINE) copyMemory(cx, to.address, addressOf(cx, from), size);
  else for (let offset = 0; offset < size; offset += 8) cx.b.store(after(to.address, offset), wordAt(cx, from, offset));
  clearMemory(cx, after(to.address, size), to.size - size);
}

export function copyOf(cx: Lowering, value: StringValue): Text {
  const copy = cx.newText(sizeOfString(value));
  copyString(cx, copy, value);
  return copy;
}

/** For a subprogram, which knows strings by their place in scratch memory. */
export function scratchOffsetOf(cx: Lowering, value: StringValue): number {
  cx.needScratch();
  return (typeof value !== 'string' && value.address.base === SCRATCH ? value : copyOf(cx, value)).address.offset;
}

export function lengthOf(cx: Lowering, value: StringValue): Operand {
  if (typeof value === 'string') return BigInt(value.length);
  const dump = cx.frame.isScratch ? cx.resources.scratch.dump : cx.newText(value.size).address;
  return cx.b.alu(cx.b.helper('probe_read_kernel_str', dump, value.size, value.address), '-', 1);
}

export function stringTest(cx: Lowering, left: StringValue, operator: ComparisonOperator, right: StringValue): Test {
  if (typeof left === 'string' && typeof right === 'string')
    return [Number(COMPARISONS[operator](left, right)), '!=', 0];
  // The shorter ends in a NUL, so if the two agree that far, both are zeros from there on.
  const size = Math.min(sizeOfString(left), sizeOfString(right));
  if (size > MOST_IN_LINE || (operator !== '==' && operator !== '!=')) {
    return [cx.callSubprogram('compare', scratchOffsetOf(cx, left), scratchOffsetOf(cx, right)), operator, 0];
  }
  const differenceAt = (offset: number): Operand => cx.b.alu(wordAt(cx, left, offset), '^', wordAt(cx, right, offset));
  let difference = differenceAt(0);
  for (let offset = 8; offset < size; offset += 8) difference = cx.b.alu(difference, '|', differenceAt(offset));
  return [difference, operator, 0];
}
