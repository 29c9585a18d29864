// Names for kernel addresses, from /proc/kallsyms.
import { readKernelSymbolList } from '@tapline/module';
import { readProc } from '../../kernel/host/proc.ts';
import { hex, SymbolTable, type NamedRange } from './table.ts';

/** The symbol list is long, so it is reread only when the loaded modules have changed, which is checked this often. */
const MODULE_CHECK_MS = 1000;
/** Reading this many takes the kernel some 20 ms, and ten times as many a hundred times as long. */
const MOST_PROGRAM_SYMBOLS = 2000;
/** No function is this large. What follows it has no symbols in the list. */
const GAP_BYTES = 1n << 20n;

let known:
  { symbols: SymbolTable; lacksPrograms: boolean; modules: string; checkedAt: number; textStart?: bigint } | undefined;

function current(): NonNullable<typeof known> {
  const now = performance.now();
  if (known && now - known.checkedAt < MODULE_CHECK_MS) return known;
  // Of each line, the name and the address.
  const modules = readProc('modules').replace(/ .* 0x/g, ' ');
  if (known?.modules !== modules) {
    const { text, lacksPrograms } = readKernelSymbolList(MOST_PROGRAM_SYMBOLS);
    known = { symbols: new SymbolTable(text), lacksPrograms, modules, checkedAt: now };
  }
  known.checkedAt = now;
  return known;
}

export function kernelFunction(address: bigint): NamedRange | undefined {
  const { symbols, lacksPrograms } = current();
  const found = symbols.find(address);
  return lacksPrograms && found && found.size >= GAP_BYTES ? undefined : found;
}

/** Whether an address that has no name may be in an eBPF program whose symbols were not read. */
export const lacksProgramSymbols = (): boolean => current().lacksPrograms;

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
