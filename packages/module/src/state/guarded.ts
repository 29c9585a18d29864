// Files that decide what runs are believed only if nobody else could have written them.
import { closeSync, fstatSync, openSync, readFileSync, statSync, type Stats } from 'node:fs';
import { TaplineError } from '../errors.ts';
import { errorCode, errorReason } from './files.ts';

const STICKY = 0o1000;

/** Returns whether the folder exists. In a sticky folder, others can add entries but cannot remove ours. */
export function checkGuardedFolder(path: string, { sticky = false } = {}): boolean {
  const stats = unlessMissing(path, () => statSync(path, { throwIfNoEntry: false }));
  if (stats && !(sticky && stats.mode & STICKY && stats.uid === 0)) checkWriters(path, stats);
  return stats !== undefined;
}

/** Gives nothing if there is no such file. A `secret` must not be readable by others either. */
export function readGuardedFile(path: string, { secret = false } = {}): Buffer | undefined {
  return unlessMissing(path, () => {
    const file = openSync(path, 'r');
    try {
      const stats = fstatSync(file);
      checkWriters(path, stats);
      // A group may read: that is how an operator shares a key with a service.
      if (secret && stats.mode & 0o004) {
        throw new TaplineError('unsafe-permissions', `other users can read ${path}`, `Run: chmod 600 '${path}'`);
      }
      return readFileSync(file);
    } finally {
      closeSync(file);
    }
  });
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
