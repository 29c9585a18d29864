import { TaplineError } from '@tapline/base';

export const MEBIBYTE = 1024 * 1024;

/** What one build may use. */
export interface BuildLimits {
  seconds: number;
  memoryBytes: number;
  stackBytes: number;
  moduleBytes: number;
}

export function overLimit(what: string, option: string): TaplineError {
  return new TaplineError(
    'over-limit',
    `the build ${what}`,
    `Probe fewer places in one script, or ask the server's operator to raise ${option}.`,
  );
}

export function busy(why: string): TaplineError {
  return new TaplineError('busy', `the server is busy: ${why}`, 'Try again shortly, or use another server.');
}
