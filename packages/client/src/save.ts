// Saves a module where the user asked for it.
import { errorReason, TaplineError, writeAtomically } from '@tapline/module';

export function saveModule(path: string, bytes: Uint8Array): void {
  try {
    writeAtomically(path, bytes, { mode: 0o666 & ~process.umask(), disposable: true });
  } catch (error) {
    const cause = error instanceof TaplineError ? error.cause : error;
    const remedy = 'Choose a folder that exists, has room and that you can write to: -m FOLDER/NAME.';
    throw new TaplineError('cannot-write', `cannot write ${path}: ${errorReason(cause)}`, remedy, { cause });
  }
}
