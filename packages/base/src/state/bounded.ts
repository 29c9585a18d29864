// Size limits on reading and unpacking, so that a device, a log or a compression bomb cannot exhaust memory.
import { fstatSync, openSync, readSync } from 'node:fs';
import { argumentBytes } from '../argument-bytes.ts';
import { withOpen } from './files.ts';

/** Gives nothing if the file holds more. It is read once, and may be a pipe. */
export function readAtMost(path: string | Buffer, mostBytes: number): Buffer | undefined {
  const exactPath = typeof path === 'string' ? Buffer.from(argumentBytes(path), 'latin1') : path;
  return withOpen(openSync(exactPath, 'r'), (file) => readOpenFile(file, mostBytes));
}

export function readOpenFile(file: number, mostBytes: number): Buffer | undefined {
  const { size } = fstatSync(file);
  if (size > mostBytes) return undefined;
  const chunks: Buffer[] = [];
  for (let total = 0; total <= mostBytes;) {
    const chunk = Buffer.allocUnsafe(Math.max(size - total, 64 * 1024));
    const length = readSync(file, chunk);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
  }
  return undefined;
}

/** Enough of a file to tell its kind, as text. */
export function readStart(path: string, length: number): string {
  const start = Buffer.alloc(length);
  return withOpen(openSync(path, 'r'), (file) => start.toString('utf8', 0, readSync(file, start)));
}

const ALWAYS_ALLOWED = 128 * 2 ** 20;
const HIGHEST_RATIO = 100;

/**
 * The limit on unpacked size. Kernels and debug information compress about tenfold, so far more means a compression
 * bomb.
 */
export const mostUnpacked = (packedBytes: number): number => Math.max(ALWAYS_ALLOWED, HIGHEST_RATIO * packedBytes);
