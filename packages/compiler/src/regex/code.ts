// Shorthand for the IR that matchers are made of.
import type { ArithmeticOperator, ComparisonOperator, Expression, Place, Statement } from '@tapline/module/ir';

export const long = (value: number | bigint): Expression => ({ op: 'long', value: BigInt(value) });

export const local = (index: number): Place => ({ op: 'local', index });

export function arithmetic(left: Expression, operator: ArithmeticOperator, right: Expression): Expression {
  return { op: 'arithmetic', operator, left, right };
}

export function compare(left: Expression, operator: ComparisonOperator, right: Expression): Expression {
  return { op: 'compare', operator, type: 'long', left, right };
}

export function assign(place: Place, value: Expression): Statement {
  return { op: 'evaluate', value: { op: 'assign', place, value } };
}

/** Two numbers below 2^31 in one long. */
export const pack = (high: Expression, low: Expression): Expression =>
  arithmetic(arithmetic(high, '<<', long(32)), '|', low);

export const highHalf = (pair: Expression): Expression => arithmetic(pair, '>>', long(32));

export const lowHalf = (pair: Expression): Expression => arithmetic(pair, '&', long(0x7fffffff));
