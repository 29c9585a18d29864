// The clock that kernel handlers read, and that perf's records carry.
import { readFileSync } from 'node:fs';

let offsetNs: bigint | undefined;

/** A time namespace shifts CLOCK_MONOTONIC for its processes, and not for the kernel. */
function namespaceOffsetNs(): bigint {
  try {
    const offsets = readFileSync('/proc/self/timens_offsets', 'latin1');
    const [, seconds = 0, nanoseconds = 0] = /^monotonic +(-?\d+) +(\d+)/m.exec(offsets) ?? [];
    return BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
  } catch {
    // This kernel has no time namespaces.
    return 0n;
  }
}

export function kernelClockNs(): bigint {
  offsetNs ??= namespaceOffsetNs();
  return process.hrtime.bigint() - offsetNs;
}
