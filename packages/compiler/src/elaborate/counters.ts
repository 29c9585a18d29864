// Tells the globals that count from those that go up and down, for `--metrics`.
import type { Assignment, Program } from '@tapline/module/ir';
import { walk } from '../tree/walk.ts';

/** Setting a counter to 0 starts it again, as deleting it does. */
function effectOf({ operator, value }: Assignment): 'adds' | 'restarts' | 'sets' {
  if (operator === '+') return value.op === 'long' && value.value < 0n ? 'sets' : 'adds';
  return operator === undefined && value.op === 'long' && value.value === 0n ? 'restarts' : 'sets';
}

export function markCounters(program: Program): Program {
  const uses = { adds: new Set<number>(), restarts: new Set<number>(), sets: new Set<number>() };
  for (const { body } of [...program.handlers, ...program.functions]) {
    walk(body, (node) => {
      if (node.op === 'record') uses.adds.add(node.statistic.index);
      else if (node.op === 'assign' && node.place.op === 'global') uses[effectOf(node)].add(node.place.index);
    });
  }
  program.globals.forEach((global, index) => {
    if (global.metric && uses.adds.has(index) && !uses.sets.has(index)) global.metric = 'counter';
  });
  return program;
}
