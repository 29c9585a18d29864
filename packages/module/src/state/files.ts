// State files. A reader sees a whole file or none, whatever happens to the writer.
import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  closeSync,
  existsSync,
  fchmodSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { TaplineError } from '../errors.ts';
import { homeFolder, stateFolders } from './folders.ts';

export interface WriteOptions {
  /** Set exactly, whatever the umask. */
  mode: number;
  /** Leave a file that is already there as it is. */
  keepExisting?: boolean;
  /** Do not wait for the disk: for what can be made again. */
  disposable?: boolean;
}

/** Returns whether it wrote, which is false only under `keepExisting`. */
export function writeAtomically(path: string, data: Uint8Array | string, options: WriteOptions): boolean {
  const draft = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    withOpen(openSync(draft, 'wx', options.mode), (file) => {
      fchmodSync(file, options.mode);
      writeFileSync(file, data);
      if (!options.disposable) fsyncSync(file);
    });
    // A link fails where a rename would replace, so of several first writers exactly one wins.
    (options.keepExisting ? linkSync : renameSync)(draft, path);
    if (!options.disposable) withOpen(openSync(dirname(path), 'r'), fsyncSync);
    return true;
  } catch (error) {
    if (options.keepExisting && errorCode(error) === 'EEXIST') return false;
    throw cannotWrite(path, error);
  } finally {
    if (existsSync(draft)) unlinkSync(draft);
  }
}

/**
 * Makes a folder and its missing parents with exactly this mode. Folders that exist keep theirs. A parent on the way
 * to the host's trust is open to all, since every user has to read that.
 */
export function makeFolder(path: string, mode: number): void {
  try {
    mkdirSync(path, { mode });
    chmodSync(path, mode);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return;
    if (errorCode(error) !== 'ENOENT' || existsSync(dirname(path))) {
      throw cannotWrite(path, error);
    }
    const parent = dirname(path);
    if (parent === homeFolder()) throw noHome(path);
    makeFolder(parent, `${stateFolders().host}/`.startsWith(`${parent}/`) ? 0o755 : mode);
    makeFolder(path, mode);
  }
}

/** One that root made would shut its owner out, and many accounts share /nonexistent. */
function noHome(path: string): TaplineError {
  const message = `cannot write ${path}: the home folder ${homeFolder()} does not exist`;
  return new TaplineError('cannot-write', message, 'Make it, or keep state elsewhere with TAPLINE_DIR.');
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** "permission denied", without the call and the path that Node.js puts around it. */
export function errorReason(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const known = 'errno' in error && typeof error.errno === 'number' && getSystemErrorMap().get(error.errno);
  return known ? known[1] : error.message;
}

function withOpen(file: number, use: (file: number) => void): void {
  try {
    use(file);
  } finally {
    closeSync(file);
  }
}

function cannotWrite(path: string, cause: unknown): TaplineError {
  const remedy =
    errorCode(cause) === 'ENOSPC'
      ? 'Free some space there, and try again.'
      : 'Make that folder writable, or keep state elsewhere with TAPLINE_DIR and TAPLINE_SYSTEM_DIR.';
  return new TaplineError('cannot-write', `cannot write ${path}: ${errorReason(cause)}`, remedy, { cause });
}
