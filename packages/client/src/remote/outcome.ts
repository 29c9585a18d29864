// Each host's outcome, and the summary of failures.
import { errorReason, TaplineError } from '@tapline/base';
import { describeFailure } from '@tapline/base/cli';
import type { Built } from '../build.ts';
import type { Host } from './hosts.ts';
import { HostFailed } from './remote-target.ts';
import { isLoss, type Connection } from './transports/transport.ts';

export interface Outcome {
  host: Host;
  built?: Built;
  failure?: TaplineError;
}

export const NOT_STARTED = 'not-started';
/** The code for a failure that the compiler or the run has already reported. */
export const SCRIPT_FAILED = 'script-failed';

export function notStarted(): TaplineError {
  return new TaplineError(NOT_STARTED, 'the command was interrupted before the script started there');
}

export function scriptFailed(message: string): TaplineError {
  return new TaplineError(SCRIPT_FAILED, message);
}

/** Rewrites a remote host's failure as an error for the user. */
export async function explainFailure(error: unknown, connection?: Connection, built?: Built): Promise<TaplineError> {
  if (error instanceof HostFailed) return explainFailure(error.cause, connection, built);
  if (!(error instanceof TaplineError)) {
    return new TaplineError('internal', errorReason(error), describeFailure('tapline', error).trimEnd());
  }
  if (isLoss(error) && connection) {
    const closeReason = await connection.closeReason();
    const remedy = 'Its output may be cut short. Its runtime removes the probes by itself.';
    return new TaplineError(error.code, closeReason ? `${error.message}: ${closeReason}` : error.message, remedy);
  }
  if (error.code === 'signer-unknown' && built?.signer) {
    const publicKey = built.signer.publicKey.export({ type: 'spki', format: 'pem' }).toString().trimEnd();
    const remedy = `Build with --use-server on a server that the host trusts. Or save this key there, and give the file to tapline-run --trust-signer:\n${publicKey}`;
    return new TaplineError(error.code, 'the host does not trust your own key, which signed the module', remedy);
  }
  return error;
}

/** One line for each host that failed, grouped by remedy. */
export function summarise(outcomes: Outcome[]): string {
  const linesByRemedy = new Map<string | undefined, string[]>();
  let failed = 0;
  for (const { host, failure } of outcomes) {
    if (!failure) continue;
    failed++;
    const lines = linesByRemedy.get(failure.remedy) ?? [];
    lines.push(`  ${host.id} ${host.uri}: ${failure.message}`);
    linesByRemedy.set(failure.remedy, lines);
  }
  const groups = [...linesByRemedy].flatMap(([remedy, lines]) => [...lines, ...(remedy ? [remedy] : [])]);
  return [`tapline: ${failed} of ${outcomes.length} hosts failed`, ...groups].join('\n');
}
