// A build's result and its per-pass reports, whether it ran locally or on a server.
import type { CompileResult, Diagnostic } from '@tapline/compiler';
import { packModule, type Signer } from '@tapline/module';

export type CacheUse = 'use' | 'refresh' | 'off';

export interface PassReport {
  pass: 1 | 2 | 3 | 4;
  summary: string;
}

export type BuildOutcome =
  | { outcome: 'failed' }
  /** A byte string. */
  | { outcome: 'listing'; listing: string }
  /** `bytes` is the signed `NAME.tapl`. */
  | { outcome: 'module'; name: string; bytes: Uint8Array };

export type BuildResult = BuildOutcome & { diagnostics: Diagnostic[] };

/** A result without the module's bytes, which travel and are stored apart from JSON. */
export type BuildSummary = Exclude<BuildOutcome, { outcome: 'module' }> | { outcome: 'module'; name: string };

export function signResult(result: CompileResult, signer: Signer): BuildResult {
  if (result.outcome !== 'module') return result;
  const { module, diagnostics } = result;
  return { outcome: 'module', name: module.description.name, bytes: packModule(module, signer), diagnostics };
}

export function summaryOf(result: BuildOutcome): BuildSummary {
  if (result.outcome === 'module') return { outcome: 'module', name: result.name };
  return result.outcome === 'listing' ? { outcome: 'listing', listing: result.listing } : { outcome: 'failed' };
}

/**
 * Reports each pass once. A build that restarts, after fetching a file or on another server, repeats its first passes.
 */
export function eachPassOnce(onPass: (report: PassReport) => void): (report: PassReport) => void {
  let last = 0;
  return (report) => {
    if (report.pass <= last) return;
    last = report.pass;
    onPass(report);
  };
}
