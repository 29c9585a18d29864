// Leaves out of a module's IR the functions and tables that only the kernel used.
import type { Program } from '@tapline/module/ir';
import { Numbering } from '../tree/numbering.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { item } from '../tree/walk.ts';

/** `called` lists the functions that messages call. They come first in the result, in that order. */
export function prune(program: Program, called: number[]): Program {
  const functions = new Numbering<number>();
  const tables = new Numbering<number>();
  for (const index of called) functions.indexOfValue(index);
  const { statements } = bottomUp({
    expression: (node) => {
      if (node.op === 'call') return { ...node, function: functions.indexOfValue(node.function) };
      return node.op === 'lookup' ? { ...node, table: tables.indexOfValue(node.table) } : node;
    },
  });
  const pruned: Program = { ...program, functions: [] };
  pruned.handlers = program.handlers.map((handler) => ({ ...handler, body: statements(handler.body) }));
  // The list grows as it is read.
  for (const index of functions.items) {
    const kept = item(program.functions, index);
    pruned.functions.push({ ...kept, body: statements(kept.body) });
  }
  pruned.tables = tables.items.map((index) => item(program.tables, index));
  return pruned;
}
