// Atomic writes of state files. A reader sees a whole file or none, even if the writer crashes.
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
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { TaplineError } from '../errors.ts';
import { draftIn } from './drafts.ts';
import { homeFolder, stateFolders } from './folders.ts';

/** By number, since Node.js 20 has no name for going over a quota. */
const [ENOSPC, EDQUOT] = [28, 122];

export interface WriteOptions {
  /** Set exactly, whatever the umask. */
  mode: number;
  /** Leave a file that is already there as it is. */
  keepExisting?: boolean;
  /** Skips fsync, for files that can be regenerated. */
  disposable?: boolean;
}

/** Directories that this process created and has not synced, which a power loss could still remove. */
const newFolders = new Set<string>();

/** Returns whether it wrote, which is false only under `keepExisting`. */
export function writeAtomically(path: string, data: Uint8Array | string, options: WriteOptions): boolean {
  const draft = draftIn(dirname(path));
  try {
    withOpen(openSync(draft, 'wx', options.mode), (file) => {
      fchmodSync(file, options.mode);
      writeFileSync(file, data);
      if (!options.disposable) fsyncSync(file);
    });
    // A link fails where a rename would replace, so of several first writers exactly one wins.
    (options.keepExisting ? linkSync : renameSync)(draft, path);
    if (options.keepExisting) unlinkSync(draft);
    if (!options.disposable) syncName(path);
    return true;
  } catch (error) {
    if (options.keepExisting && errorCode(error) === 'EEXIST') return false;
    throw cannotWrite(path, error);
  } finally {
    if (existsSync(draft)) unlinkSync(draft);
  }
}

function syncName(path: string): void {
  const folder = dirname(path);
  try {
    withOpen(openSync(folder, 'r'), fsyncSync);
  } catch (error) {
    // A folder may be open to writing alone, and some file systems cannot sync one.
    if (!['EACCES', 'EINVAL'].includes(errorCode(error) ?? '')) throw error;
  }
  if (newFolders.delete(folder)) syncName(folder);
}

/**
 * Makes a folder and its missing parents with exactly this mode. Folders that exist keep theirs. A parent on the way
 * to the host's trust is open to all, since every user has to read that.
 */
export function makeFolder(path: string, mode: number): void {
  try {
    withUmaskAllowing(mode, () => mkdirSync(path, { mode }));
    newFolders.add(path);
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

/** A missing home is never created: root's would lock its owner out, and many accounts share /nonexistent. */
function noHome(path: string): TaplineError {
  const message = `cannot write ${path}: the home folder ${homeFolder()} does not exist`;
  return new TaplineError('cannot-write', message, 'Make it, or keep state elsewhere with TAPLINE_DIR.');
}

/** A temporary folder, for the caller to remove. If the caller is killed, the next one removes it. */
export function makeScratchFolder(): string {
  const folder = draftIn(tmpdir());
  try {
    mkdirSync(folder, 0o700);
    return folder;
  } catch (error) {
    throw cannotWrite(tmpdir(), error, 'Set TMPDIR to a folder that you can write to.');
  }
}

/** A process that was killed before its chmod would leave a folder that is closed to its readers for good. */
function withUmaskAllowing(mode: number, make: () => void): void {
  const umask = process.umask();
  try {
    process.umask(umask & ~mode);
  } catch {
    // A worker thread may not set it.
    return make();
  }
  try {
    make();
  } finally {
    process.umask(umask);
  }
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** "permission denied", without the call and the path that Node.js puts around it. */
export function errorReason(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if ('errno' in error && error.errno === -EDQUOT) return 'disk quota exceeded';
  const known = 'errno' in error && typeof error.errno === 'number' && getSystemErrorMap().get(error.errno);
  return known ? known[1] : error.message;
}

/** Closes the descriptor afterwards. */
export function withOpen<Result>(file: number, use: (file: number) => Result): Result {
  try {
    return use(file);
  } finally {
    closeSync(file);
  }
}

/** The remedy is for any cause but a full disk. */
export function cannotWrite(
  path: string,
  failure: unknown,
  remedy = 'Make that folder writable, or keep state elsewhere with TAPLINE_DIR and TAPLINE_SYSTEM_DIR.',
): TaplineError {
  const cause = failure instanceof TaplineError ? failure.cause : failure;
  const advice = isDiskFull(cause) ? 'Free some space there, and try again.' : remedy;
  return new TaplineError('cannot-write', `cannot write ${path}: ${errorReason(cause)}`, advice, { cause });
}

export function isDiskFull(error: unknown): boolean {
  const errno = error instanceof Error && 'errno' in error ? -Number(error.errno) : undefined;
  return errno === ENOSPC || errno === EDQUOT;
}
