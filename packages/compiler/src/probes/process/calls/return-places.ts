// A function that ends by jumping to unknown code, such as another file's, returns by an instruction that has no probe.
// Its return is seen where it comes back to: just after each call of it.
import type { Region } from '@tapline/debuginfo/code';
import type { Program } from '../program.ts';
import { isProbeable } from './landing.ts';

/** After one of these, `longjmp` can bring control to the end of a call that did not return. */
const SETS_JUMP = ['setjmp', '_setjmp', 'sigsetjmp', '__sigsetjmp', 'getcontext'];

function regionsThatSetJumps({ code, callers, elf }: Program): Set<Region | undefined> {
  const defined = elf.symbols().flatMap(({ name, address }) => (SETS_JUMP.includes(name) ? Number(address) : []));
  const places = [...SETS_JUMP, ...defined].flatMap((callee) => callers.of(callee).returnAddresses);
  return new Set(places.map((address) => code.regions.known(address)));
}

/** Adds to `callees`, which are addresses or imported names, the functions that jump to them. Gives sorted addresses. */
export function returnPlaces(program: Program, callees: Set<number | string>): number[] {
  if (callees.size === 0) return [];
  const { code, callers } = program;
  const places = new Set<number>();
  for (const callee of callees) {
    const { returnAddresses, jumpers } = callers.of(callee);
    for (const address of returnAddresses) places.add(address);
    for (const { start } of jumpers) callees.add(start);
  }
  const unsure = regionsThatSetJumps(program);
  const isCertain = (address: number): boolean => {
    const region = code.regions.known(address);
    return !region || !unsure.has(region) || !code.isJumpedTo(address, region);
  };
  return [...places]
    .filter((address) => isProbeable(code, code.decode(address)) && isCertain(address))
    .sort((a, b) => a - b);
}
