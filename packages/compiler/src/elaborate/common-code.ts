// Takes out of a handler's cases the work that they have in common. For a wildcard over system calls, that is more
// than half of the code.
import type { Expression, Statement, Variable } from '@tapline/module/ir';
import { assign, local } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { structuralKey } from '../tree/numbering.ts';
import { walk, type Node } from '../tree/walk.ts';

interface Case {
  values: number[];
  body: Statement[];
}

/** A read that moves is made for every event, so it has to save much code. */
const FEWEST_READS = 10;

/** Names a read at a fixed place in what a word of the context points to, such as a saved register. */
function contextRead(node: Node): string | undefined {
  if (node.op !== 'intrinsic' || node.name !== 'read_kernel') return undefined;
  const [address, size] = node.args;
  if (address?.op !== 'arithmetic' || address.operator !== '+' || address.right.op !== 'long') return undefined;
  const word = address.left.op === 'intrinsic' && address.left.name === 'context' ? address.left.args[0] : undefined;
  return word?.op === 'long' && size?.op === 'long' ? `${word.value} ${address.right.value} ${size.value}` : undefined;
}

/** Changes the cases, adds to `locals`, and gives the statements that must run first. */
export function takeCommonCode(cases: Case[], locals: Variable[]): Statement[] {
  const common: Statement[] = [];
  for (let first; (first = cases[0]?.body[0]);) {
    const text = structuralKey(first);
    if (!cases.every(({ body }) => body[0] && structuralKey(body[0]) === text)) break;
    common.push(first);
    for (const { body } of cases) body.shift();
  }

  const reads = new Map<string, Expression[]>();
  for (const { body } of cases) {
    walk(body, (node) => {
      const place = contextRead(node);
      if (place && !reads.get(place)?.push(node as Expression)) reads.set(place, [node as Expression]);
    });
  }
  const moved = new Map<string | undefined, Expression>();
  for (const [place, [read, ...others]] of reads) {
    if (!read || others.length + 1 < FEWEST_READS) continue;
    const variable = local(locals.push({ name: 'saved', type: 'long' }) - 1);
    common.push(assign(variable, read));
    moved.set(place, variable);
  }
  const to = bottomUp({ expression: (node) => moved.get(contextRead(node)) ?? node });
  if (moved.size > 0) for (const branch of cases) branch.body = to.statements(branch.body);
  return common;
}
