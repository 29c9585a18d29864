// A function that ends by jumping to unknown code, such as another file's, returns by an instruction that has no probe.
// Its return is seen where it comes back to: just after each call of it.
import type { Extent, Region } from '@tapline/debuginfo/code';
import type { Program } from '../program.ts';
import { isProbeable } from './landing.ts';

/** After one of these, `longjmp` can bring control to the end of a call that did not return. */
const SETS_JUMP = ['setjmp', '_setjmp', 'sigsetjmp', '__sigsetjmp', 'getcontext'];

function regionsThatSetJumps({ code, callers, elf }: Program): Set<Region | undefined> {
  const defined = elf.symbols().flatMap(({ name, address }) => (SETS_JUMP.includes(name) ? Number(address) : []));
  const calls = [...SETS_JUMP, ...defined].flatMap((callee) => callers.of(callee).calls);
  return new Set(calls.map(({ start }) => code.regions.known(start)));
}

/**
 * The calls whose start and end can both be probed, in the order of their addresses. Adds to `callees`, which are
 * addresses or imported names, the functions that jump to them.
 */
export function callsOf(program: Program, callees: Set<number | string>): Extent[] {
  if (callees.size === 0) return [];
  const { code, callers } = program;
  const found = new Map<number, Extent>();
  for (const callee of callees) {
    const { calls, jumpers } = callers.of(callee);
    for (const call of calls) found.set(call.start, call);
    for (const { start } of jumpers) callees.add(start);
  }
  const unsure = regionsThatSetJumps(program);
  const isUsable = ({ start, end }: Extent): boolean => {
    const region = code.regions.known(start);
    if (region && unsure.has(region) && code.isJumpedTo(end, region)) return false;
    return isProbeable(code, code.decode(start)) && isProbeable(code, code.decode(end));
  };
  return [...found.values()].filter(isUsable).sort((a, b) => a.start - b.start);
}
