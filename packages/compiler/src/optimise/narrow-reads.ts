// Reads only as much of a string as decides the comparisons that it is in. `user_string(p) == "abc"` then copies four
// bytes, and its handler fits on the stack.
import type { Expression, Statement } from '@tapline/module/ir';
import { long } from '../tree/nodes.ts';
import { mapExpression, mapStatement, type Rewriter } from '../tree/rewrite.ts';
import { callsIntrinsicThat, item, partsOf, some, type Node } from '../tree/walk.ts';

const WHOLE = Infinity;

/** A read of (address, most bytes). */
const readsString = callsIntrinsicThat(({ readsMemory, longest }) => readsMemory && longest?.countIn === 1);

const comparesWithLiteral = (node: Node): boolean =>
  node.op === 'compare' && (node.left.op === 'string' || node.right.op === 'string');

/** For each read, how many of its bytes matter. */
function bytesNeeded(body: Statement[]): Map<Node, number> {
  const ofLocals = new Map<number, number>();
  const ofReads = new Map<Node, number>();
  let changed = true;
  const needLocal = (index: number, bytes: number): void => {
    if (bytes <= (ofLocals.get(index) ?? 0)) return;
    ofLocals.set(index, bytes);
    changed = true;
  };

  const visit = (node: Node | Statement[], bytes: number): void => {
    if (Array.isArray(node)) return node.forEach((statement) => visit(statement, WHOLE));
    switch (node.op) {
      case 'local':
        return needLocal(node.index, bytes);
      case 'evaluate':
        return visit(node.value, 0);
      case 'sequence':
        visit(node.body, WHOLE);
        return visit(node.result, bytes);
      case 'conditional':
        visit(node.condition, WHOLE);
        visit(node.then, bytes);
        return visit(node.otherwise, bytes);
      case 'compare':
        if (node.right.op === 'string') return visit(node.left, node.right.value.length + 1);
        if (node.left.op === 'string') return visit(node.right, node.left.value.length + 1);
        break;
      case 'assign':
        if (node.place.op !== 'local') break;
        if (!node.operator && !node.yieldsOld)
          return visit(node.value, Math.max(bytes, ofLocals.get(node.place.index) ?? 0));
        needLocal(node.place.index, WHOLE);
        break;
      default:
        if (readsString(node)) ofReads.set(node, Math.max(bytes, ofReads.get(node) ?? 0));
    }
    for (const part of partsOf(node)) visit(part, WHOLE);
  };
  while (changed) {
    changed = false;
    visit(body, WHOLE);
  }
  return ofReads;
}

export function narrowReads(body: Statement[]): Statement[] {
  if (!some(body, comparesWithLiteral) || !some(body, readsString)) return body;
  const needed = bytesNeeded(body);
  const narrowed = (node: Expression): Expression => {
    const copy = mapExpression(node, to);
    // A read whose text nothing uses is there to find a fault, anywhere in it.
    const bytes = needed.get(node) || WHOLE;
    if (copy.op !== 'intrinsic' || bytes === WHOLE) return copy;
    const most = item(copy.args, 1);
    return most.op === 'long' && most.value > bytes ? { ...copy, args: [item(copy.args, 0), long(bytes)] } : copy;
  };
  const to: Rewriter = { expression: narrowed, statements: (list) => list.map((node) => mapStatement(node, to)) };
  return to.statements(body);
}
