// Short ways to make the nodes that reach into a target.
import type { ArithmeticOperator, ComparisonOperator, Expression, IntrinsicName } from '@tapline/module/ir';
import { long } from '../tree/nodes.ts';

export const text = (value: string): Expression => ({ op: 'string', value });

export const intrinsic = (name: IntrinsicName, ...args: Expression[]): Expression => ({ op: 'intrinsic', name, args });

export function arithmetic(left: Expression, operator: ArithmeticOperator, right: Expression): Expression {
  return { op: 'arithmetic', operator, left, right };
}

export function compareLongs(left: Expression, operator: ComparisonOperator, right: Expression): Expression {
  return { op: 'compare', operator, type: 'long', left, right };
}

export const not = (operand: Expression): Expression => ({ op: 'unary', operator: '!', operand });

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
