// Finds the globals that a routine can reach.
import type { Expression, Program, Routine, Statement } from '@tapline/module/ir';
import type { GlobalUse } from './host.ts';

export function globalUse(program: Program, routine: Routine): GlobalUse {
  const touched = new Set<number>();
  const called = new Set<number>();
  // The IR is plain data, so every node is found by looking at every property.
  const pending: unknown[] = [routine.body];
  while (pending.length > 0) {
    const data = pending.pop();
    if (typeof data !== 'object' || data === null) continue;
    for (const child of Object.values(data)) pending.push(child);
    if (!('op' in data)) continue;
    const node = data as Expression | Statement;
    if (node.op === 'global') touched.add(node.index);
    else if ('global' in node) touched.add(node.global);
    else if (node.op === 'call' && !called.has(node.function)) {
      called.add(node.function);
      pending.push(program.functions[node.function]?.body);
    }
  }
  return { touched: new Set([...touched].filter((index) => !program.globals[index]?.perHandler)) };
}
