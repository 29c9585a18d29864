// What a bare `process` means in a probe point.
import { readlinkSync } from 'node:fs';
import type { RunOptions } from '@tapline/runtime';
import { splitWords } from '../words.ts';

/** Gives nothing when it cannot tell: that only matters to a script that asks, and the compiler then says so. */
export function targetProgram({ command, targetPid }: RunOptions): string | undefined {
  try {
    if (command !== undefined) return splitWords(command).find((word) => !/^\w+=/.test(word));
    return targetPid === undefined ? undefined : readlinkSync(`/proc/${targetPid}/exe`);
  } catch {
    return undefined;
  }
}
