import { openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorReason, makeFolder, TaplineError } from '@tapline/module';

/** For appending, so that servers can share a file and logrotate's `copytruncate` works. */
export function openLog(path: string): number {
  try {
    makeFolder(dirname(path), 0o700);
    return openSync(path, 'a', 0o640);
  } catch (error) {
    if (error instanceof TaplineError && !error.cause) throw error;
    const cause = error instanceof TaplineError ? error.cause : error;
    const remedy = 'Name another file with --log, or keep state elsewhere with TAPLINE_DIR.';
    throw new TaplineError('cannot-write', `cannot write the log ${path}: ${errorReason(cause)}`, remedy, { cause });
  }
}

/** Each line is written before the client is answered. */
export function logStream(path: string | undefined): { write(line: string): void } {
  if (path === undefined) return process.stdout;
  const file = openLog(path);
  return {
    write(line) {
      try {
        writeSync(file, line);
      } catch {
        // A full disk costs log lines, and not the service.
      }
    },
  };
}
