import { fstatSync, openSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { attempt, errorReason, makeFolder, TaplineError } from '@tapline/base';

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

/** Each line is written before the client is answered. A full disk costs log lines, and not the service. */
export function logStream(path: string | undefined): { write(line: string): void } {
  if (path === undefined && !fstatSync(process.stdout.fd).isFile()) return process.stdout;
  const file = path === undefined ? process.stdout.fd : openLog(path);
  let unwritten = Buffer.alloc(0);
  const flush = (): boolean => {
    unwritten = unwritten.subarray(attempt(() => writeSync(file, unwritten)) ?? 0);
    return unwritten.length === 0;
  };
  return {
    write(line) {
      // A line that was cut off is finished first, so that each stays one JSON object.
      if (unwritten.length > 0 && !flush()) return;
      unwritten = Buffer.from(line);
      flush();
    },
  };
}
