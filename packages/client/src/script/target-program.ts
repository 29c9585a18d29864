// What a bare `process` means in a probe point.
import { readlinkSync } from 'node:fs';
import { fileIdentity } from '@tapline/module/targets';
import type { RunOptions } from '@tapline/runtime';
import { splitWords } from '../words.ts';

/** Gives nothing when it cannot tell: that only matters to a script that asks, and the compiler then says so. */
export function targetProgram({ command, targetPid }: RunOptions): string | undefined {
  try {
    if (command !== undefined) return splitWords(command).find((word) => !/^\w+=/.test(word));
    return targetPid === undefined ? undefined : programOf(targetPid);
  } catch {
    return undefined;
  }
}

/** The plain path, unless that leads elsewhere here: the file has been replaced or deleted, or is a container's. */
function programOf(pid: number): string {
  const link = `/proc/${pid}/exe`;
  const sharesMounts = fileIdentity(`/proc/${pid}/ns/mnt`) === fileIdentity('/proc/self/ns/mnt');
  const running = fileIdentity(link);
  if (!sharesMounts || running === undefined) return link;
  const path = readlinkSync(link);
  return fileIdentity(path) === running ? path : link;
}
