// The user that a run is for, and the namespaces of processes.
import { statSync } from 'node:fs';
import type { Privilege } from '@tapline/module';

/** Whom a run is for. */
export interface Owner {
  uid: number;
  gid: number;
  namespaces: Namespaces;
  /** Set when the root service acts for the user. Otherwise this is the user's own process, and the kernel decides. */
  privilege?: Privilege;
}

/** By their inode numbers. */
export interface Namespaces {
  pid: number;
  user: number;
}

const INITIAL: Namespaces = { pid: 0xeffffffc, user: 0xeffffffd };

/** Gives nothing for a process that is gone, or out of reach. */
export function namespacesOf(pid: number | 'self'): Namespaces | undefined {
  const inode = (kind: keyof Namespaces): number | undefined =>
    statSync(`/proc/${pid}/ns/${kind}`, { throwIfNoEntry: false })?.ino;
  try {
    const [ofPids, ofUsers = INITIAL.user] = [inode('pid'), inode('user')];
    return ofPids === undefined ? undefined : { pid: ofPids, user: ofUsers };
  } catch {
    return undefined;
  }
}

export const pidNamespaceSetting = (inode: number): number => (inode === INITIAL.pid ? 0 : inode);

export function thisUser(): Owner {
  return { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0, namespaces: namespacesOf('self') ?? INITIAL };
}

export function isRestricted({ privilege }: Owner): boolean {
  return privilege !== undefined && privilege !== 'stapdev';
}
