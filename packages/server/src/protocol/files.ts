// How a target's files are asked for and described.
import type { TargetFile, TargetQuery } from '@tapline/module';
import type { FileDescription } from './messages.ts';

export const KERNEL_BTF = { kind: 'btf', module: 'vmlinux' } as const;

/** The same for equal queries, in whatever order their fields came. */
export function queryKey(query: TargetQuery): string {
  return JSON.stringify(Object.entries(query).sort());
}

export function descriptionOf(file: TargetFile | undefined): FileDescription | undefined {
  return file && { digest: file.digest, size: file.bytes.length, path: file.path };
}
