// Runs a module for whoever started this process.
import { stateFolders, userTrust } from '@tapline/module';
import { serveCaller } from '../holder/endpoint.ts';
import { linkPair } from '../protocol/link.ts';
import { thisUser } from '../run/surroundings.ts';
import { follow } from './follow.ts';
import type { RunOptions } from './options.ts';

/**
 * Verifies a module and runs it to its end, on this process's standard streams and signals. Gives the exit status.
 * A refusal is a `TaplineError`, and then nothing was loaded.
 */
export function runModule(bytes: Uint8Array, options: RunOptions = {}): Promise<number> {
  const { command, signer, ...settings } = options;
  const [caller, holder] = linkPair();
  serveCaller(holder, { ...thisUser(), trust: userTrust(stateFolders(), signer) });
  return follow(caller, { type: 'load', bytes, settings, command }, options);
}
