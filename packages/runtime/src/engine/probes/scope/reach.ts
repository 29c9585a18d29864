// Which processes a run's uprobes may be planted in, and what /proc says about who they are.
import { existsSync, readlinkSync } from 'node:fs';
import { attempt, TaplineError } from '@tapline/base';
import { namespacesOf, pidNamespaceSetting } from '../../../kernel/host/owner.ts';
import {
  allProcesses,
  identityOf,
  inspectorOf,
  isRunning,
  parentOf,
  readProc,
  threadsOf,
} from '../../../kernel/host/proc.ts';

/** Its pids are as the caller sees them. */
export interface ProcessFilter {
  /** `-x`, or the pid of `-c`. */
  target?: number;
  /** Set at `stapusr`. */
  uid?: number;
  pidNamespace: number;
}

export type Reach =
  /** One process, or with its descendants. With a `uid`, only those that are that user's. */
  { kind: 'process' | 'family'; pid: number; uid?: number } | { kind: 'user'; uid: number };

/** Of a probe, which may name its own process. Nothing stands for the whole host. */
export function reachOf(pid: number | undefined, { target, uid }: ProcessFilter): Reach | undefined {
  if (pid !== undefined) return { kind: 'process', pid, uid };
  if (target !== undefined) return { kind: 'family', pid: target, uid };
  return uid === undefined ? undefined : { kind: 'user', uid };
}

/** With the pids of another namespace, the probes would go to the wrong processes or to none. */
export function checkProc(): void {
  if (attempt(() => readlinkSync('/proc/self')) === String(process.pid)) return;
  throw new TaplineError(
    'cannot-attach',
    "cannot find the target's threads, since /proc is not that of this PID namespace",
    'Mount /proc again in the namespace, as unshare --mount-proc does.',
  );
}

/** A caller of the root service can be in a container. */
export function ownPidFor(pid: number, pidNamespace: number): number | undefined {
  if ((namespacesOf('self')?.pid ?? pidNamespace) === pidNamespace) return pid;
  return allProcesses().find((own) => namespacesOf(own)?.pid === pidNamespace && identityOf(own)?.innerPid === pid);
}

/** As a handler makes it from its settings. */
export const familyMark = (target: number, pidNamespace: number): bigint =>
  (BigInt(pidNamespaceSetting(pidNamespace)) << 32n) | BigInt(target);

export const seesAllProcesses = (): boolean => pidNamespaceSetting(namespacesOf('self')?.pid ?? -1) === 0;

export const runningThreads = (pid: number): number[] => threadsOf(pid).filter(isRunning);

/** The user who has all of a process's ids, and may inspect it. A setuid program has none, and nor has one that is gone. */
export function soleOwnerOf(pid: number): number | undefined {
  const thread = isRunning(pid) ? pid : (runningThreads(pid)[0] ?? pid);
  const uid = /\nUid:\t(\d+)\t\1\t\1\t/.exec(readProc(`${thread}/status`))?.[1];
  return uid !== undefined && inspectorOf(thread) === Number(uid) ? Number(uid) : undefined;
}

export const processesOf = (uid: number): number[] => allProcesses().filter((pid) => soleOwnerOf(pid) === uid);

/** These and their descendants, each after its parent. The runtime keeps out of its own way. */
export function withDescendants(roots: number[]): number[] {
  const childrenOf = existsSync('/proc/thread-self/children') ? listedChildren : childrenByScan();
  const found = new Set(roots);
  for (const pid of found) for (const child of childrenOf(pid)) if (child !== process.pid) found.add(child);
  return [...found];
}

function listedChildren(pid: number): number[] {
  return threadsOf(pid).flatMap((tid) =>
    readProc(`${pid}/task/${tid}/children`).split(' ').filter(Boolean).map(Number),
  );
}

function childrenByScan(): (pid: number) => number[] {
  const children = new Map<number, number[]>();
  for (const pid of allProcesses()) {
    const parent = parentOf(pid);
    children.set(parent, [...(children.get(parent) ?? []), pid]);
  }
  return (pid) => children.get(pid) ?? [];
}
