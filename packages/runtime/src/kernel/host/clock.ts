// The clock that kernel handlers read, and that perf's records carry.
import { readProc } from './proc.ts';

let offsetNs: bigint | undefined;

/** A time namespace shifts CLOCK_MONOTONIC for its processes, and not for the kernel. */
function namespaceOffsetNs(): bigint {
  const [, seconds = 0, nanoseconds = 0] = /^monotonic +(-?\d+) +(\d+)/m.exec(readProc('self/timens_offsets')) ?? [];
  return BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
}

export function kernelClockNs(): bigint {
  offsetNs ??= namespaceOffsetNs();
  return process.hrtime.bigint() - offsetNs;
}
