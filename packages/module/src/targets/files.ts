import { sha256 } from '@tapline/base';
import type { TargetFile } from '../target.ts';

/** Its digest is computed only when asked for. */
export function targetFile(bytes: Uint8Array, path?: string): TargetFile {
  let digest: string | undefined;
  return {
    bytes,
    path,
    get digest() {
      return (digest ??= sha256(bytes));
    },
  };
}

/** Sorted, so that two hosts with one kernel give one digest. */
export function listFile(lines: Iterable<string>): TargetFile {
  return functionListFile([...new Set(lines)]);
}

/** It keeps repeated lines, which are how the compiler learns that several functions share a name. */
export function functionListFile(lines: string[]): TargetFile {
  return targetFile(Buffer.from(lines.toSorted().join('\n') + '\n', 'latin1'));
}

export function linesOf({ bytes }: TargetFile): string[] {
  return Buffer.from(bytes).toString('latin1').split('\n').filter(Boolean);
}
