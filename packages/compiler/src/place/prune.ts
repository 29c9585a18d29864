// Leaves out of a module's IR the functions and tables that only the kernel used.
import type { Program } from '@tapline/module/ir';
import { bottomUp } from '../tree/rewrite.ts';
import { item } from '../tree/walk.ts';

function renumbering(): { kept: number[]; indexOf: (old: number) => number } {
  const kept: number[] = [];
  const indexes = new Map<number, number>();
  const indexOf = (old: number): number => {
    if (!indexes.has(old)) indexes.set(old, kept.push(old) - 1);
    return indexes.get(old) ?? old;
  };
  return { kept, indexOf };
}

/** `called` lists the functions that messages call. They come first in the result, in that order. */
export function prune(program: Program, called: number[]): Program {
  const functions = renumbering();
  const tables = renumbering();
  called.forEach(functions.indexOf);
  const { statements } = bottomUp({
    expression: (node) => {
      if (node.op === 'call') return { ...node, function: functions.indexOf(node.function) };
      return node.op === 'lookup' ? { ...node, table: tables.indexOf(node.table) } : node;
    },
  });
  const pruned: Program = { ...program, functions: [] };
  pruned.handlers = program.handlers.map((handler) => ({ ...handler, body: statements(handler.body) }));
  // The list grows as it is read.
  for (const index of functions.kept) {
    const kept = item(program.functions, index);
    pruned.functions.push({ ...kept, body: statements(kept.body) });
  }
  pruned.tables = tables.kept.map((index) => item(program.tables, index));
  return pruned;
}
