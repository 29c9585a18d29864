// Names for kernel addresses, from /proc/kallsyms.
import { readProc } from '../processes/proc.ts';
import { hex, SymbolTable, type NamedRange } from './table.ts';

/** Modules come and go, and the list is long: it is read again only when they have, and not too often. */
const MODULE_CHECK_MS = 1000;

let known: { symbols: SymbolTable; modules: string; checkedAt: number; textStart?: bigint } | undefined;

function current(): NonNullable<typeof known> {
  const now = performance.now();
  if (known && now - known.checkedAt < MODULE_CHECK_MS) return known;
  // Of each line, the name and the address.
  const modules = readProc('modules').replace(/ .* 0x/g, ' ');
  if (known?.modules !== modules) known = { symbols: new SymbolTable(readProc('kallsyms')), modules, checkedAt: now };
  known.checkedAt = now;
  return known;
}

export const kernelFunction = (address: bigint): NamedRange | undefined => current().symbols.find(address);

export function kernelTextStart(): bigint | undefined {
  const kernel = current();
  return (kernel.textStart ??= kernel.symbols.startOf('_stext'));
}

/** `name+0xOFFSET/0xSIZE [module]`, as the kernel writes it. */
export function kernelSymbol(signed: bigint): string {
  const address = BigInt.asUintN(64, signed);
  const found = kernelFunction(address);
  if (!found) return hex(address);
  return `${found.name}+${hex(address - found.start)}/${hex(found.size)}${found.owner ? ` [${found.owner}]` : ''}`;
}
