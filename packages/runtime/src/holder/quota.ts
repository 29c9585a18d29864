// How many runs the root service holds for one user. Each run's process locks one of that user's files, so the count
// is right however a process ends, when several start at once, and after the service has been restarted.
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { makeFolder, TaplineError } from '@tapline/base';
import { hostRunFolder } from '../engine/directories.ts';
import { failedWith, libcFunction } from '../kernel/libc/libc.ts';
import type { Caller } from './caller-identity.ts';

export const MOST_RUNS_PER_USER = 16;
const LOCK_EXCLUSIVE_OR_FAIL = 2 | 4;

const flock = libcFunction('flock', 'int', ['int', 'int']);

/** Takes one of the user's run slots. The lock is released when the run's process exits. */
export function takeRunSlot({ uid, privilege }: Caller): void {
  if (privilege === undefined || uid === 0) return;
  const folder = join(hostRunFolder(), 'quota');
  makeFolder(folder, 0o700);
  for (let place = 0; place < MOST_RUNS_PER_USER; place++) if (tryLock(join(folder, `${uid}.${place}`))) return;
  throw new TaplineError(
    'too-many-runs',
    `uid ${uid} has ${MOST_RUNS_PER_USER} runs, which is the most allowed`,
    'tapline-run --list shows them, and tapline-run -d NAME removes one, also if it has ended.',
  );
}

function tryLock(path: string): boolean {
  const fd = openSync(path, 'a', 0o600);
  try {
    flock(fd, LOCK_EXCLUSIVE_OR_FAIL);
    return true;
  } catch (error) {
    closeSync(fd);
    if (failedWith(error, 'EAGAIN')) return false;
    throw error;
  }
}
