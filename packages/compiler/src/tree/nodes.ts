// Short ways to make common nodes.
import type { Expression, LocalReference, Routine, Statement, ValueType } from '@tapline/module/ir';

export type Literal = Expression & { op: 'long' | 'string' };

export const isLiteral = (node: Expression): node is Literal => node.op === 'long' || node.op === 'string';

export const long = (value: bigint | number | boolean): Expression => ({ op: 'long', value: BigInt(value) });

export const local = (index: number): LocalReference => ({ op: 'local', index });

export const emptyValue = (type: ValueType | 'void'): Expression =>
  type === 'string' ? { op: 'string', value: '' } : long(0);

export const evaluate = (value: Expression): Statement => ({ op: 'evaluate', value });

export const assign = (place: LocalReference, value: Expression): Statement => evaluate({ op: 'assign', place, value });

export const sequence = (body: Statement[], result: Expression): Expression =>
  body.length === 0 ? result : { op: 'sequence', body, result };

/** Adds a local to a routine that is being built. */
export const addLocal = (routine: Routine, name: string, type: ValueType): LocalReference =>
  local(routine.locals.push({ name, type }) - 1);
