// Moves a handler's filter, such as `pid() == target()`, ahead of the reads that an alias makes for it.
import { INTRINSICS, type Expression, type Statement } from '@tapline/module/ir';
import { Effect, type Effects } from '../tree/effects.ts';
import { isHitMark, moveAheadOfMark } from '../tree/hit-mark.ts';
import { returnIf } from '../tree/nodes.ts';
import { callsIntrinsic, some } from '../tree/walk.ts';
import { negated } from './fold.ts';

const CHEAP_OPERATIONS = new Set(['long', 'string', 'unary', 'compare', 'logical']);

/** A test of the task, which needs no variable and no scratch memory. */
export function isFilter(condition: Expression): boolean {
  return !some(condition, (node) => {
    if (node.op === 'intrinsic') return !INTRINSICS[node.name].cheap;
    if (node.op === 'compare' && node.type === 'string') return node.operator !== '==' && node.operator !== '!=';
    return !CHEAP_OPERATIONS.has(node.op);
  });
}

/** Whether it only sets locals, or gives up on the event. A failed read is of no interest for an unwanted event. */
function onlyPrepares(statement: Statement, effects: Effects): boolean {
  const isFaulted = callsIntrinsic('faulted');
  let readChecks = 0;
  let failures = 0;
  const doesMore = some(statement, (node) => {
    switch (node.op) {
      case 'if':
        if (some(node.condition, isFaulted) && node.then.at(-1)?.op === 'fail') readChecks++;
        return false;
      case 'fail':
        failures++;
        return false;
      case 'assign':
        return node.place.op === 'global' || node.operator === '/' || node.operator === '%';
      case 'arithmetic':
        return node.operator === '/' || node.operator === '%';
      case 'intrinsic':
        return INTRINSICS[node.name].result === 'void';
      case 'loop':
        return node.cost > 0;
      case 'call':
        return effects.has(node, Effect.writesGlobal | Effect.acts | Effect.mayFail);
      default:
        return !PREPARING.has(node.op);
    }
  });
  return !doesMore && failures <= readChecks;
}

const PREPARING = new Set([
  ...CHEAP_OPERATIONS,
  ...['local', 'global', 'conditional', 'concat', 'format', 'lookup', 'sequence'],
  ...['evaluate', 'switch', 'block', 'leave', 'return'],
]);

/** Takes the filters off the front of a chain of `&&`, or of `||`. */
function splitChain(condition: Expression, operator: '&&' | '||'): { filters: Expression[]; rest?: Expression } {
  if (isFilter(condition)) return { filters: [condition] };
  if (condition.op !== 'logical' || condition.operator !== operator) return { filters: [], rest: condition };
  const left = splitChain(condition.left, operator);
  if (left.rest) return { filters: left.filters, rest: { ...condition, left: left.rest } };
  const right = splitChain(condition.right, operator);
  return { filters: [...left.filters, ...right.filters], rest: right.rest };
}

export function hoistFilters(body: Statement[], effects: Effects): Statement[] {
  for (const [index, statement] of body.entries()) {
    if (isHitMark(statement)) continue;
    if (statement.op === 'if' && statement.otherwise.length === 0) {
      const skips = statement.then.length === 1 && statement.then[0]?.op === 'return';
      const { filters, rest } = splitChain(statement.condition, skips ? '||' : '&&');
      if (filters.length > 0 && (skips || index === body.length - 1)) {
        const moved = moveAheadOfMark(skips ? filters : filters.map(negated), body.slice(0, index));
        const guards = moved.ahead.map((filter) => ({ ...returnIf(filter), at: statement.at }));
        const remaining = rest ? [{ ...statement, condition: rest }] : skips ? [] : statement.then;
        return [...guards, ...hoistFilters([...moved.body, ...remaining, ...body.slice(index + 1)], effects)];
      }
    }
    if (!onlyPrepares(statement, effects)) break;
  }
  return body;
}
