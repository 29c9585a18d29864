// Short ways to make common nodes.
import { wrap } from '@tapline/module/ir';
import type { ArithmeticOperator, ComparisonOperator, Conversion, Expression, IntrinsicName } from '@tapline/module/ir';
import type { LocalReference, Place, Routine, Statement, ValueType } from '@tapline/module/ir';

export type Literal = Expression & { op: 'long' | 'string' };

export const isLiteral = (node: Expression): node is Literal => node.op === 'long' || node.op === 'string';

/** A target's unsigned 64-bit constant keeps its bits. */
export const long = (value: bigint | number | boolean): Expression => ({ op: 'long', value: wrap(BigInt(value)) });

export const text = (value: string): Expression => ({ op: 'string', value });

export const intrinsic = (name: IntrinsicName, ...args: Expression[]): Expression => ({ op: 'intrinsic', name, args });

export function arithmetic(left: Expression, operator: ArithmeticOperator, right: Expression): Expression {
  return { op: 'arithmetic', operator, left, right };
}

export function compareLongs(left: Expression, operator: ComparisonOperator, right: Expression): Expression {
  return { op: 'compare', operator, type: 'long', left, right };
}

export const not = (operand: Expression): Expression => ({ op: 'unary', operator: '!', operand });

export const local = (index: number): LocalReference => ({ op: 'local', index });

export const emptyValue = (type: ValueType | 'void'): Expression => (type === 'string' ? text('') : long(0));

export const evaluate = (value: Expression): Statement => ({ op: 'evaluate', value });

export const assign = (place: Place, value: Expression): Statement => evaluate({ op: 'assign', place, value });

export const fail = (message: Expression): Statement => ({ op: 'fail', message });
export const when = (condition: Expression, ...then: Statement[]): Statement => ({
  op: 'if',
  condition,
  then,
  otherwise: [],
});
export const returnIf = (condition: Expression): Statement => when(condition, { op: 'return' });

export const conversion = (specifier: Conversion['specifier'], value: Expression, flags = ''): Conversion => ({
  specifier,
  flags,
  value,
});

export const sequence = (body: Statement[], result: Expression): Expression =>
  body.length === 0 ? result : { op: 'sequence', body, result };

/** Adds a local to a routine that is being built. */
export const addLocal = (routine: Routine, name: string, type: ValueType): LocalReference =>
  local(routine.locals.push({ name, type }) - 1);
