// The language's operators on longs, from eBPF's.
import { FAILURES, type ArithmeticOperator, type Position } from '@tapline/module/ir';
import type { Builder } from '../bpf/builder.ts';
import type { Operand, Register } from '../bpf/operations.ts';
import { raiseWhen } from './failures.ts';
import type { Lowering } from './lowering.ts';

/** `sign` is 0 or -1: `(value ^ sign) - sign` */
export const negatedIf = (b: Builder, value: Operand, sign: Operand): Register =>
  b.alu(b.alu(value, '^', sign), '-', sign);

export const signOf = (b: Builder, value: Operand): Register => b.alu(value, '>>', 63);

/** eBPF divides unsigned before Linux 6.6, so divide the magnitudes. It gives 0 for a division by zero. */
export function divide(b: Builder, left: Operand, operator: '/' | '%', right: Operand): Register {
  const leftSign = signOf(b, left);
  const dividend = negatedIf(b, left, leftSign);
  if (typeof right === 'bigint' && right > 0n) return negatedIf(b, b.alu(dividend, operator, right), leftSign);
  const rightSign = signOf(b, right);
  const magnitude = b.alu(dividend, operator, negatedIf(b, right, rightSign));
  return negatedIf(b, magnitude, operator === '%' ? leftSign : b.alu(leftSign, '^', rightSign));
}

export function checkDivisor(
  cx: Lowering,
  operator: string | undefined,
  divisor: Operand,
  at: Position | undefined,
): void {
  if ((operator !== '/' && operator !== '%') || (typeof divisor === 'bigint' && divisor !== 0n)) return;
  raiseWhen(cx, [divisor, '==', 0], FAILURES.divisionByZero, at);
}

/** The caller has checked the divisor. */
export function arithmetic(b: Builder, left: Operand, operator: ArithmeticOperator, right: Operand): Register {
  if (operator === '/' || operator === '%') return divide(b, left, operator, right);
  if (operator !== '<<' && operator !== '>>' && operator !== '>>>') return b.alu(left, operator, right);
  return b.alu(left, operator, typeof right === 'bigint' ? right & 63n : b.alu(right, '&', 63));
}
