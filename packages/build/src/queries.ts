// How a target's files are asked for.
import type { TargetQuery } from '@tapline/module';

export const KERNEL_BTF = { kind: 'btf', module: 'vmlinux' } as const;

/** The same for equal queries, in whatever order their fields came. */
export function queryKey(query: TargetQuery): string {
  return JSON.stringify(Object.entries(query).sort());
}
