// What /proc says about a process, which may be gone at any moment.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { attempt } from '@tapline/base';

export interface Region {
  start: number;
  end: number;
  offset: number;
  /** The major and minor number. */
  device: readonly [number, number];
  /** 0 where no file is behind it. */
  inode: bigint;
  /** A byte string. */
  path: string;
}

const numbersIn = (folder: string): number[] => attempt(() => readdirSync(folder).map(Number).filter(Boolean)) ?? [];

/** Empty if it cannot be read. */
export const readProc = (name: string): string => attempt(() => readFileSync(`/proc/${name}`, 'latin1')) ?? '';

export const allProcesses = (): number[] => numbersIn('/proc');

export const threadsOf = (pid: number): number[] => numbersIn(`/proc/${pid}/task`);

const FLAGS_FIELD = 6;
const PF_EXITING = 4;

/** The fields of a task's stat file that follow its name: its state, its parent, and so on. */
const statOf = (task: number): string[] =>
  readProc(`${task}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');

/** Of one thread. A process's leader can be a zombie while its other threads go on. */
export function isRunning(task: number): boolean {
  const flags = statOf(task)[FLAGS_FIELD];
  return flags !== undefined && (Number(flags) & PF_EXITING) === 0;
}

/** 0 if it is gone. */
export const parentOf = (pid: number): number => Number(statOf(pid)[1] ?? 0);

/** 0 if it is gone. The folder has a link for each thread, and two of its own. */
export const threadCount = (pid: number): number =>
  (attempt(() => statSync(`/proc/${pid}/task`, { throwIfNoEntry: false }))?.nlink ?? 2) - 2;

/** The user who may inspect a process: root for one that is setuid. Nothing if it is gone. */
export const inspectorOf = (pid: number): number | undefined => attempt(() => statSync(`/proc/${pid}/maps`).uid);

const CODE_LINE = /^(\w{1,15})-(\w+) ..x. (\w+) (\w+):(\w+) (\d+) *(.*)/s;

/**
 * A process's executable mappings. Data mappings may be of devices, and are skipped. Undefined if /proc cannot be read.
 */
export function codeRegions(pid: number | 'self'): Region[] | undefined {
  const text = attempt(() => readFileSync(`/proc/${pid}/maps`, 'latin1'));
  if (text === undefined) return undefined;
  // Lines are taken one by one, since a path can hold a character at which a regular expression would start a new one.
  return text.split('\n').flatMap((line) => {
    const [, start = '', end = '', offset = '', major = '', minor = '', inode, path = ''] = CODE_LINE.exec(line) ?? [];
    if (inode === undefined) return [];
    const hex = (digits: string): number => parseInt(digits, 16);
    const place = { start: hex(start), end: hex(end), offset: hex(offset) };
    return { ...place, device: [hex(major), hex(minor)], inode: BigInt(inode), path: path.replaceAll('\\012', '\n') };
  });
}

/** Without the kernel's note that the file has been deleted. */
export const plainPath = ({ path }: Region): string => path.replace(/ \(deleted\)$/, '');

/** Leads to the very file that is mapped, even if that has been deleted. */
export const pathThroughMapping = (pid: number, { start, end }: Region): string =>
  `/proc/${pid}/map_files/${start.toString(16)}-${end.toString(16)}`;

/** A process's identity as seen from inside its own namespaces. */
export interface Identity {
  /** In its own PID namespace. */
  innerPid: number;
  uid: number;
}

export function identityOf(pid: number): Identity | undefined {
  const status = readProc(`${pid}/status`);
  const uid = /\nUid:\t\d+\t(\d+)/.exec(status)?.[1];
  return uid ? { uid: Number(uid), innerPid: Number(/\nNStgid:.*\t(\d+)\n/.exec(status)?.[1] ?? pid) } : undefined;
}
