// Whether a handler is plain enough to keep its variables in registers and on the stack.
import type { Statement } from '@tapline/module/ir';
import type { KernelPlan } from '../../place/plan.ts';
import { asksIfCounting, isHitMark } from '../../tree/hit-mark.ts';
import { endsAbruptly, partsOf, walk, type Node } from '../../tree/walk.ts';

/** The verifier may follow both sides of every fork to the end when values are in registers. */
const MOST_FORKS = 10;

function forksOf(node: Node): number {
  // The two sides of a test for counting hits leave the same behind.
  if (node.op === 'if' && isHitMark(node)) return 0;
  if (node.op === 'logical' && node.right.op === 'unary' && asksIfCounting(node.right.operand)) return 0;
  if (node.op === 'if') return Number(!endsAbruptly(node.then) && !endsAbruptly(node.otherwise));
  if (node.op === 'switch') return Math.ceil(Math.log2(node.cases.length + 1));
  if (node.op === 'global') return Number(node.keys.length > 0);
  return Number(
    ['conditional', 'logical', 'contains', 'extract', 'lookup', 'try', 'leave', 'record'].includes(node.op),
  );
}

/** On any one path. Two messages must wait in scratch memory, so that another CPU's cannot come between them. */
function mostMessages(node: Node | Statement[], plan: KernelPlan): number {
  const counts = (Array.isArray(node) ? node : partsOf(node)).map((part) => mostMessages(part, plan));
  const [first = 0, ...rest] = counts;
  if (Array.isArray(node)) return counts.reduce((sum, count) => sum + count, 0);
  if (node.op === 'fail') return 0;
  if (node.op === 'if' || node.op === 'switch') return first + Math.max(0, ...rest);
  return counts.reduce((sum, count) => sum + count, Number(node.op === 'call' && !!plan.remotes.get(node.function)));
}

export function isPlain(body: Statement[], plan: KernelPlan): boolean {
  let forks = 0;
  const tested = new Set<Node>();
  walk(body, (node) => {
    if ('condition' in node) tested.add(node.condition);
    if (node.op === 'logical') tested.add(node.left).add(node.right);
    const makesTruthValue =
      (node.op === 'compare' || (node.op === 'unary' && node.operator === '!')) && !tested.has(node);
    forks += forksOf(node) + Number(makesTruthValue);
  });
  return forks <= MOST_FORKS && mostMessages(body, plan) <= 1;
}
