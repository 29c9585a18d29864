import type { Target } from '@tapline/module';
import type { CompileRequest, CompileResult, PassObserver } from './request.ts';

/** Synchronous, deterministic and free of I/O. What `target.read` throws passes through. */
export function compile(request: CompileRequest, target: Target, observer?: PassObserver): CompileResult {
  void [request, target, observer];
  return { outcome: 'failed', diagnostics: [{ severity: 'error', message: 'compiling is not supported yet' }] };
}
