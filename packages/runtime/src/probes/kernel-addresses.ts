// Where the running kernel has the variables that a module names.
import { readFileSync } from 'node:fs';
import { TaplineError } from '@tapline/module';

let listing: string | undefined;

function readListing(): string {
  try {
    return readFileSync('/proc/kallsyms', 'latin1');
  } catch {
    return '';
  }
}

function addressesOf(symbol: string, text: string): bigint[] {
  const found: bigint[] = [];
  for (const wanted of [` ${symbol}\n`, ` ${symbol}\t`]) {
    for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1)) {
      const start = text.lastIndexOf('\n', at) + 1;
      found.push(BigInt(`0x${text.slice(start, text.indexOf(' ', start))}`));
    }
  }
  return found;
}

/** For a per-CPU variable, the address to which each CPU adds its own offset. That can be 0. */
export function kernelAddress(symbol: string): bigint {
  const refusal = (message: string, remedy: string): TaplineError =>
    new TaplineError('unknown-kernel-symbol', `/proc/kallsyms ${message}`, remedy);
  listing ??= readListing();
  if (!/^f/m.test(listing)) {
    throw refusal(`hides the address of ${symbol}`, 'Run it as root, with kernel.kptr_restrict below 2.');
  }
  const [address, other] = addressesOf(symbol, listing);
  if (address === undefined) {
    throw refusal(`has no variable ${symbol}`, 'Check the name, and load the kernel module that defines it, if any.');
  }
  if (other !== undefined) throw refusal(`has several variables named ${symbol}`, 'Name one that exists once.');
  return address;
}
