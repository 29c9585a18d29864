import type { CompileResult } from '@tapline/compiler';
import { packModule, type Signer } from '@tapline/module';
import type { BuildOutcome, BuildResult, BuildSummary } from './messages.ts';

export function signResult(result: CompileResult, signer: Signer): BuildResult {
  if (result.outcome !== 'module') return result;
  const { module, diagnostics } = result;
  return { outcome: 'module', name: module.description.name, bytes: packModule(module, signer), diagnostics };
}

export function summaryOf(result: BuildOutcome): BuildSummary {
  if (result.outcome === 'module') return { outcome: 'module', name: result.name };
  return result.outcome === 'listing' ? { outcome: 'listing', listing: result.listing } : { outcome: 'failed' };
}
