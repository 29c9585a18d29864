import { TaplineError, printable } from '@tapline/base';

/** An error for a file that was corrupted or changed after signing. */
export function damaged(reason: string): TaplineError {
  return new TaplineError(
    'module-damaged',
    `the module was changed or damaged: ${reason}`,
    'Copy it again from where it was built, or build it again.',
  );
}

/** An error for a correctly signed file whose contents are invalid. */
export function damagedModule(reason: string): TaplineError {
  return new TaplineError('module-damaged', `the module's code is inconsistent: ${reason}`, 'Build the module again.');
}

/** A name from a file that is not verified yet, made safe for a terminal. */
export function quoted(name: string): string {
  return JSON.stringify(printable(name));
}
