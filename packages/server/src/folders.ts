import { existsSync, readdirSync } from 'node:fs';
import { errorReason, TaplineError } from '@tapline/module';

/** What a folder of the server's state or configuration holds, in order. One that is missing holds nothing. */
export function namesIn(folder: string): string[] {
  try {
    return existsSync(folder) ? readdirSync(folder).sort() : [];
  } catch (cause) {
    const remedy = 'Make it a folder that you can read, or name another.';
    throw new TaplineError('cannot-read', `cannot read ${folder}: ${errorReason(cause)}`, remedy, { cause });
  }
}
