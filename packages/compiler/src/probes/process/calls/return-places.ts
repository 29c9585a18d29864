// A function that ends by jumping to unknown code, such as another file's, returns by an instruction that has no probe.
// Its return is seen where it comes back to: just after each call of it.
import type { Extent } from '@tapline/debuginfo/code';
import type { ProbedFile } from '../probed-file.ts';
import { isProbeable } from './landing.ts';

const SETS_JUMP = ['setjmp', '_setjmp', 'sigsetjmp', '__sigsetjmp', 'getcontext'];

/** Each of a file's indirect calls then costs two traps, whatever it calls. So only a file with few has them probed. */
const MOST_INDIRECT_CALLS = 1000;
const MOST_CODE_SEARCHED = 2 << 20;

function indirectCalls({ code, callers }: ProbedFile): Extent[] {
  const size = code.segments.reduce((sum, { start, end }) => sum + end - start, 0);
  const calls = size <= MOST_CODE_SEARCHED ? callers.indirect() : [];
  return calls.length <= MOST_INDIRECT_CALLS ? calls : [];
}

/** Where `longjmp` can land, after which the frames below are over. */
export function landingsOfLongJumps({ code, callers, elf }: ProbedFile): number[] {
  const defined = elf.symbols().flatMap(({ name, address }) => (SETS_JUMP.includes(name) ? Number(address) : []));
  const ends = [...SETS_JUMP, ...defined].flatMap((callee) => callers.of(callee).calls.map(({ end }) => end));
  return [...new Set(ends)].filter((address) => isProbeable(code, code.decode(address)));
}

/**
 * The calls whose start and end can both be probed, in the order of their addresses. Adds to `callees`, which are
 * addresses or imported names, the functions that jump to them.
 */
export function callsOf(probedFile: ProbedFile, callees: Set<number | string>): Extent[] {
  if (callees.size === 0) return [];
  const { code, callers } = probedFile;
  const found = new Map<number, Extent>();
  let isAnyUncalled = false;
  for (const callee of callees) {
    const { calls, jumpers } = callers.of(callee);
    isAnyUncalled ||= calls.length + jumpers.length === 0;
    for (const call of calls) found.set(call.start, call);
    for (const { start } of jumpers) callees.add(start);
  }
  // A function that nothing calls by name is called through a pointer, if at all.
  for (const call of isAnyUncalled ? indirectCalls(probedFile) : []) found.set(call.start, call);
  const isUsable = ({ start, end }: Extent): boolean =>
    isProbeable(code, code.decode(start)) && isProbeable(code, code.decode(end));
  return [...found.values()].filter(isUsable).sort((a, b) => a.start - b.start);
}
