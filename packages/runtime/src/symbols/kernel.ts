// Names for kernel addresses, from /proc/kallsyms.
import { readFileSync } from 'node:fs';
import { hex, SymbolTable, type NamedRange } from './table.ts';

let symbols: SymbolTable | undefined;

function readSymbols(): NamedRange[] {
  let text: string;
  try {
    text = readFileSync('/proc/kallsyms', 'latin1');
  } catch {
    return [];
  }
  // A kernel that hides its addresses lists them all as 0, and per-CPU offsets are no addresses at all.
  return Array.from(text.matchAll(/^(f[\da-f]{15}) \w (\S+)(?:\t\[(.+)\])?$/gm), ([, start, name = '', owner]) => ({
    start: BigInt(`0x${start}`),
    size: 0n,
    name,
    owner,
  }));
}

export function kernelSymbol(address: bigint): string {
  symbols ??= new SymbolTable(readSymbols());
  return symbols.describe(BigInt.asUintN(64, address)) ?? hex(address);
}
