// Runs a module for whoever started this process.
import { TaplineError } from '@tapline/module';
import type { RunOptions } from './options.ts';

/**
 * Verifies a module and runs it to its end, on this process's standard streams and signals. Gives the exit status.
 * A refusal is a `TaplineError`, and then nothing was loaded.
 */
export const runModule: (module: Uint8Array, options?: RunOptions) => Promise<number> = () =>
  Promise.reject(new TaplineError('not-supported', 'running modules is not supported yet'));
