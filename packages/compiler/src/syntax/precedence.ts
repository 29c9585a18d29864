import { COMPARISONS, type ComparisonOperator } from '@tapline/module/ir';
import type { BinaryOperator } from './ast.ts';

/** How tightly each kind of expression binds. */
export const LEVEL = {
  assignment: 0,
  conditional: 1,
  in: 7,
  comparison: 8,
  unary: 13,
  postfix: 14,
  primary: 15,
} as const;

/** Unlike C's, all comparisons are on one level. */
export const BINARY_LEVELS: Record<BinaryOperator, number> = {
  '||': 2,
  '&&': 3,
  '|': 4,
  '^': 5,
  '&': 6,
  '==': LEVEL.comparison,
  '!=': LEVEL.comparison,
  '<': LEVEL.comparison,
  '<=': LEVEL.comparison,
  '>': LEVEL.comparison,
  '>=': LEVEL.comparison,
  '<<': 9,
  '>>': 9,
  '>>>': 9,
  '.': 10,
  '+': 11,
  '-': 11,
  '*': 12,
  '/': 12,
  '%': 12,
};

export const isComparison = (text: string): text is ComparisonOperator => Object.hasOwn(COMPARISONS, text);
