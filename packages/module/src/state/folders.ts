import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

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
