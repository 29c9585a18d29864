// Where a variable is, as a formula over the registers and memory of the stopped thread.
import type { ArithmeticOperator, ComparisonOperator } from '@tapline/module/ir';
import { littleEndian } from '../bytes.ts';

export type Term =
  | { op: 'constant'; value: bigint }
  /** An address that the file was linked for, which moves with the file when it is loaded. */
  | { op: 'address'; value: number }
  /** By DWARF's number for it. */
  | { op: 'register'; number: number }
  /** 1, 2, 4 or 8 bytes, zero-extended. */
  | { op: 'read'; address: Term; size: number }
  | { op: 'arithmetic'; operator: ArithmeticOperator; left: Term; right: Term }
  | { op: 'compare'; operator: ComparisonOperator; left: Term; right: Term }
  | { op: 'conditional'; condition: Term; then: Term; otherwise: Term };

export type Storage =
  | { kind: 'memory'; address: Term }
  /** A word whose low bytes are the value. */
  | { kind: 'value'; value: Term }
  /** Its bytes are kept apart, in this order. */
  | { kind: 'pieces'; pieces: { size: number; storage: Storage }[] }
  /** The reason completes "the variable ...". */
  | { kind: 'absent'; reason: string };

export const OPTIMISED_AWAY: Storage = { kind: 'absent', reason: 'is optimised away here' };

export const constant = (value: bigint | number): Term => ({ op: 'constant', value: BigInt.asIntN(64, BigInt(value)) });

export const arithmetic = (left: Term, operator: ArithmeticOperator, right: Term): Term => ({
  op: 'arithmetic',
  operator,
  left,
  right,
});

export function plus(term: Term, addend: bigint | number): Term {
  if (term.op === 'arithmetic' && term.operator === '+' && term.right.op === 'constant') {
    return plus(term.left, term.right.value + BigInt(addend));
  }
  return BigInt(addend) === 0n ? term : arithmetic(term, '+', constant(addend));
}

/** From signed operators: twice the remainder of half the dividend is at most one divisor too much. */
export function unsignedRemainder(left: Term, right: Term): Term {
  const ifLess = (first: Term, second: Term, then: Term, otherwise: Term): Term => ({
    op: 'conditional',
    condition: { op: 'compare', operator: '<', left: first, right: second },
    then,
    otherwise,
  });
  const signed = (term: Term): Term => arithmetic(term, '^', constant(1n << 63n));
  const ofHalf = arithmetic(arithmetic(left, '>>>', constant(1)), '%', right);
  const doubled = arithmetic(arithmetic(ofHalf, '<<', constant(1)), '|', arithmetic(left, '&', constant(1)));
  const near = ifLess(right, constant(0), left, doubled);
  return ifLess(signed(near), signed(right), near, arithmetic(near, '-', right));
}

/** A constant of any length, which past a word comes in pieces. */
export function constantBytes(bytes: Uint8Array): Storage {
  const word = (start: number): Storage => ({
    kind: 'value',
    value: constant(littleEndian(bytes.subarray(start, start + 8))),
  });
  if (bytes.length <= 8) return word(0);
  const pieces = Array.from({ length: Math.ceil(bytes.length / 8) }, (_, index) => ({
    size: 8,
    storage: word(8 * index),
  }));
  return { kind: 'pieces', pieces };
}
