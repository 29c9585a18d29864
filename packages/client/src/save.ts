// Saves a module where the user asked for it.
import { cannotWrite, writeAtomically } from '@tapline/base';

export function saveModule(path: string, bytes: Uint8Array): void {
  try {
    writeAtomically(path, bytes, { mode: 0o666 & ~process.umask(), disposable: true });
  } catch (error) {
    throw cannotWrite(path, error, 'Choose a folder that exists and that you can write to: -m FOLDER/NAME.');
  }
}
