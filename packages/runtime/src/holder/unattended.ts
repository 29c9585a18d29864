// `system()` in a run that has no caller to pass it to.
import { spawn } from 'node:child_process';
import { errorReason } from '@tapline/base';
import type { Caller } from './caller-identity.ts';

const SERVICE_PATH = '/usr/local/bin:/usr/bin:/bin';

/** The command runs as the run's owner, and inherits nothing from the service. Its output is discarded. */
export function runUnattended(command: string, { privilege, uid, gid }: Caller, warn: (text: string) => void): void {
  const asOwner = privilege ? { uid, gid, cwd: '/', env: { PATH: SERVICE_PATH } } : {};
  const fail = (error: unknown): void => warn(`system() cannot start a shell: ${errorReason(error)}`);
  try {
    spawn('/bin/sh', ['-c', command], { stdio: 'ignore', ...asOwner })
      .on('error', fail)
      .unref();
  } catch (error) {
    fail(error);
  }
}
