// Two numbers below 2^31 in one long.
import type { Expression } from '@tapline/module/ir';
import { arithmetic, long } from '../tree/nodes.ts';

export const pack = (high: Expression, low: Expression): Expression =>
  arithmetic(arithmetic(high, '<<', long(32)), '|', low);

export const highHalf = (pair: Expression): Expression => arithmetic(pair, '>>', long(32));

export const lowHalf = (pair: Expression): Expression => arithmetic(pair, '&', long(0x7fffffff));
