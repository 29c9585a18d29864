// `system()` in a run that has no caller to pass it to.
import { spawn } from 'node:child_process';
import type { Caller } from './caller.ts';

const SERVICE_PATH = '/usr/local/bin:/usr/bin:/bin';

/** The command runs as the run's owner, and gets nothing of the service's. Its output goes nowhere. */
export function runUnattended(command: string, { privilege, uid, gid }: Caller): void {
  const asOwner = privilege ? { uid, gid, cwd: '/', env: { PATH: SERVICE_PATH } } : {};
  spawn('/bin/sh', ['-c', command], { stdio: 'ignore', ...asOwner })
    .on('error', () => undefined)
    .unref();
}
