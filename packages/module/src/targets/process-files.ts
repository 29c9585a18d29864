// Files that are named through a process, in /proc: those of a container, and those that have been deleted.
import { readlinkSync, realpathSync, statSync } from 'node:fs';
import { resolveInRoot } from './roots.ts';

const THROUGH_PROCESS = /^\/proc\/(\d+)\/(?:exe|(?:fd|map_files)\/[^/]+|root(\/.+))$/s;

export interface ProcessFile {
  pid: number;
  /** The folder that stands for the process's `/`. */
  root: string;
  /** Its path as the process sees it, if it is named by one. */
  inner?: string;
}

/** Nothing for a path that goes through no process. */
export function processFileAt(path: string): ProcessFile | undefined {
  const [, pid, inner] = THROUGH_PROCESS.exec(path) ?? [];
  return pid === undefined ? undefined : { pid: Number(pid), root: `/proc/${pid}/root`, inner };
}

/** Tells one file from another, whatever their paths. Nothing if there is none that can be reached. */
export function fileIdentity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/**
 * The simplest path to the same file. Unlike realpath(3), it does not trust the text of a link in /proc, which may name
 * another file here, or none.
 */
export function resolveOnHost(path: string): string {
  const through = processFileAt(path);
  if (!through) return realpathSync(path);
  const { root, inner } = through;
  const seenAs = inner === undefined ? readlinkSync(path) : resolveInRoot(root, inner);
  const exact = inner === undefined ? path : root + seenAs;
  return [seenAs, root + seenAs].find((plainer) => fileIdentity(plainer) === fileIdentity(exact)) ?? exact;
}
