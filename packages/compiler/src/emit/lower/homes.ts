// Gives each local the smallest statement, or list of statements, that holds all its uses. Locals with different
// homes can then share memory, which matters once a few hundred functions have been inlined.
import type { Routine, Statement } from '@tapline/module/ir';
import { localsNamed, partsOf, type Node } from '../../tree/walk.ts';

interface Scope {
  owner: object;
  parent?: Scope;
  depth: number;
}

function commonScope(left: Scope, right: Scope): Scope {
  while (left !== right) {
    if (left.depth > right.depth) left = left.parent ?? right;
    else right = right.parent ?? left;
  }
  return left;
}

/** Leaves out the locals in `everywhere`, which must last for the whole routine. */
export function homesOfLocals(routine: Routine, everywhere: Set<number>): Map<object, number[]> {
  const scopes = new Map<number, Scope>();
  const within = (parent: Scope, owner: object): Scope => ({ owner, parent, depth: parent.depth + 1 });
  const visit = (node: Node | Statement[], scope: Scope): void => {
    if (Array.isArray(node)) {
      const list = within(scope, node);
      for (const statement of node) visit(statement, within(list, statement));
      return;
    }
    for (const index of localsNamed(node)) {
      if (!everywhere.has(index)) scopes.set(index, commonScope(scopes.get(index) ?? scope, scope));
    }
    for (const part of partsOf(node)) visit(part, scope);
  };
  visit(routine.body, { owner: routine, depth: 0 });

  const homes = new Map<object, number[]>();
  for (const [index, { owner }] of scopes) if (!homes.get(owner)?.push(index)) homes.set(owner, [index]);
  return homes;
}
