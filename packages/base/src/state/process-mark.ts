import { readFileSync } from 'node:fs';

/** Identifies a process uniquely. Pids are reused, but not together with the same boot ID and start time. */
export interface ProcessMark {
  pid: number;
  began: string;
}

const STATE_FIELD = 0;
const THREADS_FIELD = 17;
const START_TIME_FIELD = 19;

export function ownMark(): ProcessMark {
  return { pid: process.pid, began: beginningOf('self') ?? '' };
}

export function isAlive({ pid, began }: ProcessMark): boolean {
  return beginningOf(pid) === began;
}

function beginningOf(pid: number | 'self'): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The fields after the command's name, which may itself hold spaces and brackets.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    // The first thread may end before the others, which still hold the process's files and its port.
    if (/[ZX]/.test(fields[STATE_FIELD] ?? '') && Number(fields[THREADS_FIELD]) <= 1) return undefined;
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()}/${fields[START_TIME_FIELD]}`;
  } catch {
    return undefined;
  }
}
