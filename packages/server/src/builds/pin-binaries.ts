import type { CompileResult } from '@tapline/compiler';
import type { Job } from './job.ts';

/**
 * Anyone can give a file of their own another's build ID, and so have probes placed in the middle of that one's
 * instructions, in every process that runs it. So a module for a caller with less than root's rights is tied to the
 * exact bytes of each binary and debug file that the client supplied.
 */
export function withBinariesPinned(result: CompileResult, answers: Job['answers']): CompileResult {
  if (result.outcome !== 'module') return result;
  const { description } = result.module;
  if (description.privilege === 'stapdev' || !description.target) return result;
  const binaries = answers.flatMap(({ query, file }) => {
    if (query.kind !== 'binary' || !file) return [];
    // Resolved paths also come from the client, so the host must find the file at the path that the script named.
    const paths = new Set([file.path ?? query.path, ...(query.path.startsWith('/') ? [query.path] : [])]);
    return [...paths].map((path) => ({ path, sha256: file.digest }));
  });
  const target = { ...description.target, binaries };
  return { ...result, module: { ...result.module, description: { ...description, target } } };
}
