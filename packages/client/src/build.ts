// Compiles a script here, and signs it with the user's own key.
import type { CompileRequest, Diagnostic, PassObserver } from '@tapline/compiler';
import { ownSigner, packModule, type Signer, stateFolders, type Target } from '@tapline/module';

export type Built = { diagnostics: Diagnostic[] } & (
  | { outcome: 'failed' }
  | { outcome: 'listing'; listing: string }
  | { outcome: 'module'; name: string; bytes: Uint8Array; signer?: Signer }
);

export interface Job {
  request: CompileRequest;
  target: Target;
  willRun: boolean;
  observer?: PassObserver;
  note(text: string): void;
}

export async function buildSigned(_settings: unknown, { request, target, observer }: Job): Promise<Built> {
  const { compile } = await import('@tapline/compiler');
  const result = compile(request, target, observer);
  if (result.outcome !== 'module') return result;
  const bytes = packModule(result.module, ownSigner(stateFolders().user));
  return { outcome: 'module', name: result.module.description.name, bytes, diagnostics: result.diagnostics };
}
