// Files that the user asked for by name.
import { accessSync, constants, lstatSync, writeFileSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { cannotWrite, errorCode, writeAtomically } from './files.ts';

/**
 * Replaces the file atomically, so a failed write keeps the old one. It writes in place to a link, a pipe, a device
 * such as /dev/stdout, or a file that someone else set up or mounted for the user.
 */
export function saveFile(path: string, data: Uint8Array | string, remedy: string): void {
  try {
    const existing = lstatSync(path, { throwIfNoEntry: false });
    if (!existing) writeAtomically(path, data, { mode: 0o666 & ~process.umask() });
    else if (!replace(path, data, existing)) writeFileSync(path, data);
  } catch (error) {
    throw cannotWrite(path, error, remedy);
  }
}

function replace(path: string, data: Uint8Array | string, existing: Stats): boolean {
  const isOwnFile = existing.isFile() && existing.uid === process.geteuid?.() && existing.nlink === 1;
  try {
    return (
      isOwnFile && [path, dirname(path)].every(canWrite) && writeAtomically(path, data, { mode: existing.mode & 0o777 })
    );
  } catch (error) {
    if (error instanceof Error && errorCode(error.cause) === 'EBUSY') return false;
    throw error;
  }
}

function canWrite(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
