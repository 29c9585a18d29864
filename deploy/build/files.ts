// Files and programs, as the builders use them.
import { execFile, type ExecFileOptions } from 'node:child_process';
import { createHash } from 'node:crypto';
import { type Dirent, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';

export const digestOf = (path: string, algorithm: string, encoding: 'hex' | 'base64' = 'hex'): string =>
  createHash(algorithm).update(readFileSync(path)).digest(encoding);

/** In the order of their paths. */
export function filesUnder(folder: string): { path: string; entry: Dirent }[] {
  return readdirSync(folder, { withFileTypes: true })
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      return [{ path, entry }, ...(entry.isDirectory() ? filesUnder(path) : [])];
    });
}

export function place(path: string, contents: string | Uint8Array, mode = 0o644): void {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(path, { force: true });
  writeFileSync(path, contents, { mode });
}

export async function inScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-package-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Gives its standard output. */
export async function run(program: string, args: string[], options: ExecFileOptions = {}): Promise<string> {
  try {
    return (await promisify(execFile)(program, args, { ...options, encoding: 'utf8' })).stdout;
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).code === 'ENOENT'
      ? new Error(`${program} is needed, and is not installed`, { cause })
      : cause;
  }
}

export function writeChecksums(folder: string, files: string[]): string {
  const path = join(folder, 'SHA256SUMS');
  place(path, files.map((file) => `${digestOf(file, 'sha256')}  ${basename(file)}\n`).join(''));
  return path;
}
