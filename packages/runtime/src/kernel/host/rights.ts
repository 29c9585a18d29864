// Whether this process can load probes by itself.
import { readProc } from './proc.ts';

const CAP_SYS_ADMIN = 1n << 21n;
const CAP_PERFMON_AND_BPF = (1n << 38n) | (1n << 39n);

export function mayLoadProbes(): boolean {
  const effective = effectiveCapabilities();
  if (effective === undefined) return process.geteuid?.() === 0;
  return (effective & CAP_SYS_ADMIN) !== 0n || (effective & CAP_PERFMON_AND_BPF) === CAP_PERFMON_AND_BPF;
}

/** Whether this process may enable eBPF statistics, which needs more privilege than loading programs. */
export function mayTimeProbes(): boolean {
  return ((effectiveCapabilities() ?? CAP_SYS_ADMIN) & CAP_SYS_ADMIN) !== 0n;
}

function effectiveCapabilities(): bigint | undefined {
  const digits = /^CapEff:\s*([\da-f]+)/m.exec(readProc('self/status'))?.[1];
  return digits === undefined ? undefined : BigInt(`0x${digits}`);
}
