// The dynamic events that Tapline has in tracefs, whichever process defined them, and how to remove one safely.
//
//   a name: tapline_<PID namespace>_<pid>/<k or u><seconds since boot>_<random>_<number>
import { closeSync, constants, openSync, readdirSync, readFileSync, statSync, writeSync } from 'node:fs';
import { uptime } from 'node:os';
import { attempt, errorCode, withOpen } from '@tapline/base';
import { isRunning } from '../host/proc.ts';
import { failedWith } from '../libc/libc.ts';
import { openDormantTraceEvent } from './perf-event.ts';
import { tracefsFolder } from './tracefs-mount.ts';

const NAME = /^tapline_(\d+)_(\d+)\/([ku])(\d+)_\w+$/;
/** By this age an event has been opened, or never will be. */
const ABANDONED_SECONDS = 600;

/** The profiles list events without their groups, so the rest of a name must be unique too. */
const TAG = Math.random().toString(36).slice(2, 10);

const pidNamespace = (): number => statSync('/proc/self/ns/pid').ino;

export const groupOf = (pid: number): string => `tapline_${pidNamespace()}_${pid}`;

export function ownedBy(pids: number[]): (name: string) => boolean {
  const groups = pids.map(groupOf);
  return (name) => groups.some((group) => name.startsWith(`${group}/`));
}

export function eventName(kind: 'k' | 'u', number: number): string {
  return `${groupOf(process.pid)}/${kind}${Math.floor(uptime())}_${TAG}_${number}`;
}

export function eventId(name: string): number {
  return Number(readFileSync(`${tracefsFolder()}/events/${name}/id`, 'latin1'));
}

/** Opening such a file with O_TRUNC would remove every event on the host. */
export function command(file: 'kprobe_events' | 'uprobe_events' | 'dynamic_events', lines: string[]): void {
  const fd = openSync(`${tracefsFolder()}/${file}`, constants.O_WRONLY | constants.O_APPEND);
  withOpen(fd, () => writeSync(fd, `${lines.join('\n')}\n`));
}

export function allEvents(): string[] {
  const list = (folder: string): string[] => attempt(() => readdirSync(`${tracefsFolder()}/events/${folder}`)) ?? [];
  return list('')
    .filter((group) => group.startsWith('tapline_'))
    .flatMap((group) => list(group).map((event) => `${group}/${event}`))
    .filter((name) => NAME.test(name));
}

/**
 * Whether the process that defined the event will never open it again. Another may have inherited it, and still use it.
 */
export function isOrphan(name: string): boolean {
  const [, namespace, pid, , definedAt] = NAME.exec(name) ?? [];
  if (Number(namespace) === pidNamespace()) return !isRunning(Number(pid));
  return uptime() - Number(definedAt) > ABANDONED_SECONDS;
}

/** False if it is in use. */
export function removeEvent(name: string): boolean {
  try {
    if (NAME.exec(name)?.[3] === 'u' && !isSafeToRemove(eventId(name))) return false;
    command('dynamic_events', [`-:${name}`]);
    return true;
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return errorCode(error) === 'ENOENT';
  }
}

/**
 * Whether a uprobe event is safe to remove. The kernel refuses to remove a busy event with one probe, but frees a busy
 * event with several and then uses the freed memory. Each of ours has a sentinel probe (see tracefs.ts), so it can be
 * opened only while it is already open. A failed open therefore proves that it is unused, and will stay so.
 */
function isSafeToRemove(id: number): boolean {
  try {
    closeSync(openDormantTraceEvent(id));
    return false;
  } catch (error) {
    return failedWith(error, 'EINVAL');
  }
}
