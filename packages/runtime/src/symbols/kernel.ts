// Names for kernel addresses, from /proc/kallsyms.
import { readFileSync } from 'node:fs';
import { TaplineError } from '@tapline/module';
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

let named: NamedRange[] | undefined;

export function kernelAddress(symbol: string): bigint {
  const [found, other] = (named ??= readSymbols()).filter(({ name }) => name === symbol);
  if (found && !other) return found.start;
  throw new TaplineError(
    'unknown-kernel-symbol',
    `/proc/kallsyms gives ${found ? 'more than one' : 'no'} address for the kernel's variable ${symbol}`,
    'Name a variable that exists once. Only root sees the addresses, and only with CONFIG_KALLSYMS_ALL=y.',
  );
}
