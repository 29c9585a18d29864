// The size limit on a module, and reading a module's file within it.
import { TaplineError, readAtMost, errorReason } from '@tapline/base';

export const MAX_MODULE_BYTES = 64 * 1024 * 1024;

export function checkModuleSize(size: number): void {
  if (size > MAX_MODULE_BYTES) throw moduleTooLarge();
}

export function moduleTooLarge(): TaplineError {
  return new TaplineError(
    'module-too-large',
    `the module is larger than the limit of ${MAX_MODULE_BYTES / 1024 / 1024} MiB`,
    'Check that this is the right file, or probe fewer places in one script.',
  );
}

/** Reads the file once, so that what is verified is what runs. It may be a pipe. */
export function readModuleFile(path: string): Buffer {
  try {
    const bytes = readAtMost(path, MAX_MODULE_BYTES);
    if (bytes) return bytes;
  } catch (cause) {
    const remedy = 'Check the path. To build a module: tapline -p4 -m NAME SCRIPT';
    throw new TaplineError('module-unreadable', `cannot read ${path}: ${errorReason(cause)}`, remedy, { cause });
  }
  throw moduleTooLarge();
}
