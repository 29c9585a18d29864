// The place in a kernel handler where the probe's own guards end, and a run becomes a hit for `-t` and the monitor:
//
//   if (counts_hits()) { hit(); the filters that were moved ahead of here }
import type { Expression, Statement } from '@tapline/module/ir';
import { evaluate, intrinsic, not, returnIf, when } from './nodes.ts';
import { callsIntrinsic } from './walk.ts';

type HitMark = Statement & { op: 'if' };

export const asksIfCounting = callsIntrinsic('counts_hits');

export const hitMark = (): Statement => when(intrinsic('counts_hits'), evaluate(intrinsic('hit')));

export const isHitMark = (statement: Statement): boolean =>
  statement.op === 'if' && asksIfCounting(statement.condition);

/**
 * A script's filter turns away runs that are hits all the same. So once it is ahead of the mark in `body`, it lets them
 * through while hits are counted, and is tested again at the mark.
 */
export function moveAheadOfMark(filters: Expression[], body: Statement[]): { ahead: Expression[]; body: Statement[] } {
  const mark = body.find(isHitMark) as HitMark | undefined;
  if (!mark) return { ahead: filters, body };
  const again = { ...mark, then: [...mark.then, ...filters.map((filter) => returnIf(structuredClone(filter)))] };
  return {
    ahead: filters.map((left) => ({ op: 'logical', operator: '&&', left, right: not(intrinsic('counts_hits')) })),
    body: body.with(body.indexOf(mark), again),
  };
}
