// Ownership and mode checks. A file that decides what may run is refused if another user could have written it.
import { fstatSync, openSync, statSync, type Stats } from 'node:fs';
import { TaplineError } from '../errors.ts';
import { readOpenFile } from './bounded.ts';
import { errorCode, errorReason, withOpen } from './files.ts';

/** An installed module is the largest kind. The readers of other kinds have lower limits of their own. */
const LARGEST_FILE = 64 * 2 ** 20;

const STICKY = 0o1000;

/** Returns whether the folder exists. In a sticky folder, others can add entries but cannot remove ours. */
export function checkGuardedFolder(path: string, { sticky = false } = {}): boolean {
  const stats = unlessMissing(path, () => statSync(path, { throwIfNoEntry: false }));
  if (stats && !(sticky && stats.mode & STICKY && stats.uid === 0)) checkWriters(path, stats);
  return stats !== undefined;
}

/** Gives nothing if there is no such file. A `secret` must not be readable by others either. */
export function readGuardedFile(path: string, { secret = false } = {}): Buffer | undefined {
  return unlessMissing(path, () =>
    withOpen(openSync(path, 'r'), (file) => {
      const stats = fstatSync(file);
      // Checked before the mode, since the remedy for that (chmod) would close /dev/null to every other user.
      if (!stats.isFile() && !stats.isFIFO())
        throw wrongFile(path, `is a ${stats.isDirectory() ? 'folder' : 'device'}`);
      checkWriters(path, stats);
      // A group may read: that is how an operator shares a key with a service.
      if (secret && stats.mode & 0o004) {
        throw new TaplineError('unsafe-permissions', `other users can read ${path}`, `Run: chmod 600 '${path}'`);
      }
      const bytes = readOpenFile(file, LARGEST_FILE);
      if (!bytes) throw wrongFile(path, `is larger than ${LARGEST_FILE / 2 ** 20} MiB`);
      return bytes;
    }),
  );
}

function wrongFile(path: string, fault: string): TaplineError {
  return new TaplineError('cannot-read', `${path} ${fault}`, 'Put the right file there, or name another.');
}

function checkWriters(path: string, { uid, mode }: Stats): void {
  if (uid !== 0 && uid !== process.geteuid?.()) {
    throw new TaplineError(
      'unsafe-permissions',
      `${path} belongs to another user (uid ${uid}), who could have changed it`,
      'Check what it holds and change its owner, or keep state elsewhere with TAPLINE_DIR and TAPLINE_SYSTEM_DIR.',
    );
  }
  if (mode & 0o022) {
    throw new TaplineError(
      'unsafe-permissions',
      `other users can write to ${path}`,
      `Check what it holds, then run: chmod go-w '${path}'`,
    );
  }
}

function unlessMissing<T>(path: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (cause) {
    if (cause instanceof TaplineError) throw cause;
    if (errorCode(cause) === 'ENOENT' || errorCode(cause) === 'ENOTDIR') return undefined;
    throw new TaplineError(
      'cannot-read',
      `cannot read ${path}: ${errorReason(cause)}`,
      'Make it readable, or keep state elsewhere with TAPLINE_DIR and TAPLINE_SYSTEM_DIR.',
      { cause },
    );
  }
}
