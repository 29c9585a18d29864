// Short ways to make the nodes that reach into a target.
import type { CType } from '@tapline/debuginfo';
import type { Expression } from '@tapline/module/ir';
import { arithmetic, intrinsic, long } from '../tree/nodes.ts';
import type { TargetVariable } from './provider.ts';

export function offsetBy(address: Expression, bytes: number): Expression {
  return bytes === 0 ? address : arithmetic(address, '+', long(bytes));
}

/** The word at an index in the hook's context. */
export const contextWord = (index: number): Expression => intrinsic('context', long(8 * index));

/** Reads kernel memory that is known to be there. */
export function peekKernel(address: Expression, size: number): Expression {
  return intrinsic('read_kernel', address, long(size));
}

/** The integer that some bits of a word hold. */
export function bitsOf(word: Expression, start: number, count: number, signed: boolean): Expression {
  if (count === 64) return word;
  if (!signed && start === 0) return arithmetic(word, '&', long((1n << BigInt(count)) - 1n));
  return arithmetic(arithmetic(word, '<<', long(64 - start - count)), signed ? '>>' : '>>>', long(64 - count));
}

/** A variable whose value is a word that the hook has at hand. */
export function variableIn(value: Expression, name: string, role: TargetVariable['role'], type: CType): TargetVariable {
  return { name, role, type, locate: () => ({ kind: 'value', value }) };
}
