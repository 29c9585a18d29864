// The user's and the host's state directories.
import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { TaplineError } from '../errors.ts';
import { errorReason } from './files.ts';

export interface StateFolders {
  /** The user's key, trust, cache and servers. */
  user: string;
  /** The host's configuration and trust. */
  host: string;
}

export function stateFolders(environment: NodeJS.ProcessEnv = process.env): StateFolders {
  return {
    user: resolve(environment.TAPLINE_DIR || join(homeFolder(), '.tapline')),
    host: resolve(environment.TAPLINE_SYSTEM_DIR || '/etc/tapline'),
  };
}

export function homeFolder(): string {
  try {
    return resolve(homedir() || '/nonexistent');
  } catch {
    // A container may run under a user id that has neither HOME nor an account.
    return '/nonexistent';
  }
}

/** What a folder of the server's state or configuration holds, in order. One that is missing holds nothing. */
export function namesIn(folder: string): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder).sort() : [];
  } catch (cause) {
    const remedy = 'Make it a folder that you can read, or name another.';
    throw new TaplineError('cannot-read', `cannot read ${folder}: ${errorReason(cause)}`, remedy, { cause });
  }
}
