// The meaning of the operators on longs, for the interpreter and for constant folding.
import type { ArithmeticOperator, ComparisonOperator } from './code.ts';

export const wrap = (value: bigint): bigint => BigInt.asIntN(64, value);

/** The caller rules out division by zero. */
export const ARITHMETIC: Record<ArithmeticOperator, (left: bigint, right: bigint) => bigint> = {
  '+': (left, right) => wrap(left + right),
  '-': (left, right) => wrap(left - right),
  '*': (left, right) => wrap(left * right),
  '/': (left, right) => wrap(left / right),
  '%': (left, right) => left % right,
  '&': (left, right) => left & right,
  '|': (left, right) => left | right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => wrap(left << (right & 63n)),
  '>>': (left, right) => left >> (right & 63n),
  '>>>': (left, right) => wrap(BigInt.asUintN(64, left) >> (right & 63n)),
};

export const COMPARISONS: Record<ComparisonOperator, <T extends bigint | string>(left: T, right: T) => boolean> = {
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};
