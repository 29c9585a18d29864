// Helpers for the queries that name a target's files.
import type { TargetQuery } from '@tapline/module';

export const KERNEL_BTF = { kind: 'btf', module: 'vmlinux' } as const;

/** A map key for a query, independent of the order of its fields. */
export function queryKey(query: TargetQuery): string {
  return JSON.stringify(Object.entries(query).sort());
}
