// Opening a path that a traced program chose, and reading parts of the file.
import { constants, fstatSync, openSync, readSync, type BigIntStats } from 'node:fs';
import { attempt, withOpen } from '@tapline/base';
import type { ByteSource } from '@tapline/debuginfo/elf';
import { libcFunction, systemCall } from '../libc/libc.ts';

/** Holds a file without opening it, which for a device or a pipe could do something, or block. */
const O_PATH = 0o10000000;

const setfsuid = libcFunction('setfsuid', 'int', ['unsigned int']);
const setfsgid = libcFunction('setfsgid', 'int', ['unsigned int']);

/** The credentials of a caller of the root service. Files are opened with them, so that root's access does not leak. */
export interface Reader {
  uid: number;
  gid: number;
}

export interface OpenFile {
  fd: number;
  stats: BigIntStats;
}

/** Runs a function with the reader's file-system credentials. The system calls used affect only this thread. */
function withRightsOf<Result>(reader: Reader | undefined, act: () => Result): Result {
  if (!reader) return act();
  const groups = Uint32Array.from(process.getgroups?.() ?? []);
  systemCall('setgroups', 0, 0);
  const [gid, uid] = [setfsgid(reader.gid), setfsuid(reader.uid)];
  try {
    return act();
  } finally {
    setfsuid(uid);
    setfsgid(gid);
    systemCall('setgroups', groups.length, new Uint8Array(groups.buffer));
  }
}

export const pathBytes = (path: string): Buffer => Buffer.from(path, 'latin1');

/** `path` is a byte string. Gives nothing unless it leads to a plain file that the reader may read. */
export function openPlainFile(path: string, reader: Reader | undefined, followLink = true): OpenFile | undefined {
  const open = (): OpenFile | undefined =>
    withOpen(openSync(pathBytes(path), O_PATH | (followLink ? 0 : constants.O_NOFOLLOW)), (held) => {
      const stats = fstatSync(held, { bigint: true });
      // Another process's lease on the file would otherwise hold the call up.
      const flags = constants.O_RDONLY | constants.O_NONBLOCK;
      return stats.isFile() ? { fd: openSync(`/proc/self/fd/${held}`, flags), stats } : undefined;
    });
  return attempt(() => withRightsOf(reader, open));
}

/** Returns fewer bytes than requested at the end of the file. */
export function readAt(fd: number, offset: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  let filled = 0;
  for (let count = 1; count > 0 && filled < size; filled += count) {
    count = readSync(fd, bytes, filled, size - filled, offset + filled);
  }
  return bytes.subarray(0, filled);
}

/** Limits one read, since a sparse file can claim a table of any size. */
const LARGEST_READ = 2 ** 30;

export function sourceOf(size: bigint, descriptor: () => number): ByteSource {
  return { size: Number(size), read: (offset, length) => readAt(descriptor(), offset, Math.min(length, LARGEST_READ)) };
}
