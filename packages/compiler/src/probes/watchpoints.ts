// `kernel.data`: hardware breakpoints on the kernel's memory.
import { readable } from '../diagnostics/index.ts';
import { requireKernelSymbol } from './kernel-variables.ts';
import { type MatchedPoint, type ProbeProvider, Unavailable } from './provider.ts';
import { savedRegisters } from './registers.ts';
import type { TargetFacts } from './target-facts.ts';

const BREAKPOINT_EVENT = 5;
const LENGTHS = [1n, 2n, 4n, 8n];

function placeOf(point: MatchedPoint, length: bigint, target: TargetFacts): bigint | string {
  const symbol = point.string('data');
  if (symbol !== undefined) {
    if (!/^[\w.]+$/.test(symbol)) throw new Unavailable(`'${readable(symbol)}' is not the name of one variable`);
    if (target.btf().isPerCpu(symbol)) {
      throw new Unavailable(`each CPU has its own '${symbol}'`, 'watch one copy by its address');
    }
    requireKernelSymbol(symbol, target);
    return symbol;
  }
  const address = BigInt.asUintN(64, point.number('data') ?? 0n);
  if (address >> 63n === 0n) throw new Unavailable(`0x${address.toString(16)} is not an address of the kernel's`);
  if (address % length !== 0n) throw new Unavailable(`${length} watched bytes must start at a multiple of ${length}`);
  return address;
}

export const watchpoints: ProbeProvider = {
  forms: ['kernel.data(number)', 'kernel.data(string)'].flatMap((data) =>
    ['.write', '.rw', '.length(number).write', '.length(number).rw'].map((suffix) => data + suffix),
  ),
  resolve(point, { target }) {
    // arm64 stops before the access, and not every kernel steps over it for eBPF: the CPU would stop there for ever.
    if (target.architecture !== 'x86_64' || target.config('CONFIG_HAVE_HW_BREAKPOINT') === '') {
      throw new Unavailable(
        'kernel.data needs the hardware breakpoints of x86-64',
        'probe the functions that use the data',
      );
    }
    const length = point.number('length') ?? 1n;
    if (!LENGTHS.includes(length)) throw new Unavailable('a hardware breakpoint watches 1, 2, 4 or 8 bytes');
    const watch = { place: placeOf(point, length, target), length: Number(length), reads: point.has('rw') };
    return [
      {
        hook: { kind: 'perf', type: BREAKPOINT_EVENT, config: 0n, rate: { period: 1n }, cpus: 'all', watch },
        point: point.text,
        context: { space: 'kernel', variables: () => [], ...savedRegisters(target.architecture, 'other') },
      },
    ];
  },
};
