// Runs a module for whoever started this process.
import type { LoadRequest, Request } from '../../protocol/messages.ts';
import { follow } from './follow.ts';
import { checkRunOptions, runSettingsOf, settleDownloads, type RunOptions } from './options.ts';

/**
 * Verifies a module and runs it to its end, on this process's standard streams and signals. Gives the exit status.
 * A refusal is a `TaplineError`, and then nothing was loaded.
 */
export function runModule(bytes: Uint8Array, options: RunOptions = {}): Promise<number> {
  return loadAndFollow({ bytes }, options);
}

export function loadAndFollow(module: Pick<LoadRequest, 'bytes' | 'moduleName'>, options: RunOptions): Promise<number> {
  settleDownloads(options);
  return drive({ type: 'load', ...module, settings: runSettingsOf(options), command: options.command }, options);
}

/** Follows a run here, or with `-D` in the background. */
export async function drive(opening: Request, options: RunOptions): Promise<number> {
  checkRunOptions(options);
  if (options.verbosity) process.env.SYSTEMTAP_VERBOSE = String(options.verbosity);
  return options.daemon ? (await import('./daemon.ts')).startDaemon(opening, options) : follow([opening], options);
}
