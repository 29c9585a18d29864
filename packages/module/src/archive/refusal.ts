import { TaplineError, printable } from '@tapline/base';

/** The file is not what its signer made. */
export function damaged(reason: string): TaplineError {
  return new TaplineError(
    'module-damaged',
    `the module was changed or damaged: ${reason}`,
    'Copy it again from where it was built, or build it again.',
  );
}

/** The file is what its signer made, and that is not what a compiler makes. */
export function damagedModule(reason: string): TaplineError {
  return new TaplineError('module-damaged', `the module's code is inconsistent: ${reason}`, 'Build the module again.');
}

/** A name from a file that is not verified yet, made safe for a terminal. */
export function quoted(name: string): string {
  return JSON.stringify(printable(name));
}
