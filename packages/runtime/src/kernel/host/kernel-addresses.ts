// Where the running kernel has the variables and functions that a module names.
import { TaplineError } from '@tapline/base';
import { readKernelSymbolList } from '@tapline/module';

interface KernelSymbol {
  /** In hexadecimal, and all zeros where the kernel hides it. */
  address: string;
  isFunction: boolean;
  module: string | undefined;
}

/** Above this many lookups, indexing the whole symbol list is cheaper than searching it for each name. */
const MOST_SEARCHES = 50;
const LINE = /^(\w+) (.) (\S+)(?:\t\[(.*)\])?$/;

/** How long the symbol list is cached. It takes megabytes, and changes when kernel modules are loaded or unloaded. */
const KEPT_MS = 1000;

let kept: { text: string; searches: number; linesByName?: Map<string, string[]> } | undefined;

function listing(): NonNullable<typeof kept> {
  if (!kept) setTimeout(() => (kept = undefined), KEPT_MS).unref();
  return (kept ??= { text: readKernelSymbolList().text, searches: 0 });
}

function searchLines(text: string, name: string): string[] {
  const lines: string[] = [];
  for (const wanted of [` ${name}\n`, ` ${name}\t`]) {
    for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1)) {
      lines.push(text.slice(text.lastIndexOf('\n', at) + 1, text.indexOf('\n', at)));
    }
  }
  return lines;
}

function indexLines(text: string): Map<string, string[]> {
  const index = new Map<string, string[]>();
  for (const [line, name = ''] of text.matchAll(/^\w+ . (\S+).*/gm))
    index.set(name, [...(index.get(name) ?? []), line]);
  return index;
}

function symbolsNamed(name: string): KernelSymbol[] {
  const known = listing();
  if (++known.searches > MOST_SEARCHES) known.linesByName ??= indexLines(known.text);
  const { text, linesByName } = known;
  return (linesByName ? (linesByName.get(name) ?? []) : searchLines(text, name)).map((line) => {
    const [, address = '0', type = '', , module] = LINE.exec(line) ?? [];
    return { address, isFunction: /[tw]/i.test(type), module };
  });
}

const addressOf = ({ address }: KernelSymbol): bigint => BigInt(`0x${address}`);

const refusal = (message: string, remedy: string): TaplineError =>
  new TaplineError('unknown-kernel-symbol', `/proc/kallsyms ${message}`, remedy);

function checkAddressesShown(symbol: string): void {
  if (/^f/m.test(listing().text)) return;
  throw refusal(`hides the address of ${symbol}`, 'Run it as root, with kernel.kptr_restrict below 2.');
}

/** The addresses of all functions with this name in a kernel module, or in the kernel itself if no module is given. */
export function functionAddresses(symbol: string, module: string | undefined): bigint[] {
  const functions = symbolsNamed(symbol).filter((found) => found.isFunction && found.module === module);
  if (functions.length > 0) checkAddressesShown(symbol);
  return [...new Set(functions.map(addressOf))];
}

/** Whether the address is in init code, which the kernel frees after boot but still lists in /proc/kallsyms. */
export function isBootCode(address: bigint): boolean {
  const [start, end] = ['_sinittext', '_einittext'].map((name) => symbolsNamed(name).map(addressOf)[0]);
  return start !== undefined && end !== undefined && address >= start && address < end;
}

export function isOnlyInModule(symbol: string, module: string): boolean {
  const [found, other] = symbolsNamed(symbol);
  return found?.module === module && !other;
}

/** For a per-CPU variable, the address to which each CPU adds its own offset. That can be 0. */
export function kernelAddress(symbol: string): bigint {
  checkAddressesShown(symbol);
  const [address, other] = symbolsNamed(symbol).map(addressOf);
  if (address === undefined) {
    throw refusal(`has no variable ${symbol}`, 'Check the name, and load the kernel module that defines it, if any.');
  }
  if (other !== undefined) throw refusal(`has several variables named ${symbol}`, 'Name one that exists once.');
  return address;
}
