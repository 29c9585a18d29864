// The procedure linkage table: the stubs through which a file calls the functions of shared libraries.
import type { Elf } from './elf.ts';
import { calleesBySlot, readStubs } from './stubs.ts';

export interface LinkageStub {
  name: string;
  address: number;
}

export function readLinkageStubs(elf: Elf): LinkageStub[] {
  return readStubs(elf, ['.plt', '.plt.sec']).flatMap(({ callee, start }) =>
    typeof callee === 'string' ? { name: callee, address: start } : [],
  );
}

/** Those that it reaches by way of a stub or not. */
export const importedNames = (elf: Elf): string[] =>
  [...calleesBySlot(elf).values()].filter((callee) => typeof callee === 'string');
