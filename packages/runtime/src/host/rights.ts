// Whether this process can load probes by itself.
import { readFileSync } from 'node:fs';

const CAP_SYS_ADMIN = 1n << 21n;
const CAP_PERFMON_AND_BPF = (1n << 38n) | (1n << 39n);

export function mayLoadProbes(): boolean {
  const effective = effectiveCapabilities();
  if (effective === undefined) return process.geteuid?.() === 0;
  return (effective & CAP_SYS_ADMIN) !== 0n || (effective & CAP_PERFMON_AND_BPF) === CAP_PERFMON_AND_BPF;
}

/** The kernel's statistics take more than loading does. */
export function mayTimeProbes(): boolean {
  return ((effectiveCapabilities() ?? CAP_SYS_ADMIN) & CAP_SYS_ADMIN) !== 0n;
}

function effectiveCapabilities(): bigint | undefined {
  try {
    return BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'latin1'))?.[1]}`);
  } catch {
    return undefined;
  }
}
