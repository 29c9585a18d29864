// Files and programs, as the builders use them.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';

export const digestOf = (path, algorithm, encoding = 'hex') =>
  createHash(algorithm).update(readFileSync(path)).digest(encoding);

/** Each as `{ path, entry }`, in the order of their paths. */
export function filesUnder(folder) {
  return readdirSync(folder, { withFileTypes: true })
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      return [{ path, entry }, ...(entry.isDirectory() ? filesUnder(path) : [])];
    });
}

export function place(path, contents, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(path, { force: true });
  writeFileSync(path, contents, { mode });
}

export async function inScratchFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-package-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Gives its standard output. */
export async function run(program, args, options) {
  try {
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (cause) {
    throw cause.code === 'ENOENT' ? new Error(`${program} is needed, and is not installed`, { cause }) : cause;
  }
}

export function writeChecksums(folder, files) {
  const path = join(folder, 'SHA256SUMS');
  place(path, files.map((file) => `${digestOf(file, 'sha256')}  ${basename(file)}\n`).join(''));
  return path;
}
