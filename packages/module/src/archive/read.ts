import { TaplineError, readAtMost, errorReason } from '@tapline/base';
import { MAX_MODULE_BYTES, moduleTooLarge } from './size.ts';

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
