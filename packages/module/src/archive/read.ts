import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { TaplineError } from '../errors.ts';
import { errorReason } from '../state/files.ts';
import { checkModuleSize } from './size.ts';

/** Reads the file once, so that what is verified is what runs. It may be a pipe. */
export function readModuleFile(path: string): Buffer {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    return readBounded(file);
  } catch (cause) {
    if (cause instanceof TaplineError) throw cause;
    const remedy = 'Check the path. To build a module: tapline -p4 -m NAME SCRIPT';
    throw new TaplineError('module-unreadable', `cannot read ${path}: ${errorReason(cause)}`, remedy, { cause });
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function readBounded(file: number): Buffer {
  const { size } = fstatSync(file);
  checkModuleSize(size);
  const chunks: Buffer[] = [];
  for (let total = 0; ;) {
    const chunk = Buffer.allocUnsafe(Math.max(size - total, 64 * 1024));
    const length = readSync(file, chunk);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    checkModuleSize((total += length));
  }
}
