// The built-in library as the build leaves it: cut into fragments that parse alone, and indexed by name.
import type { SourceFile } from '../request.ts';
import { type DefinedName, splitDefinitions } from '../syntax/index.ts';

export interface LibraryIndex {
  files: string[];
  /** The index of its file, its first line, and its text. */
  fragments: [number, number, string][];
  /** The fragments that define each name. Probes are listed under the name of their file. */
  names: Record<DefinedName['kind'], Record<string, number[]>>;
  /** `syscall.CALL` and `syscall.CALL.return`, for each that an alias stands on, whatever that alias's own name is. */
  coveredCalls: string[];
}

export function indexLibrary(sources: SourceFile[]): LibraryIndex {
  const names: LibraryIndex['names'] = { function: {}, alias: {}, global: {}, macro: {}, probe: {} };
  const fragments: LibraryIndex['fragments'] = [];
  for (const [file, source] of sources.entries()) {
    for (const { line, text, defines } of splitDefinitions(source)) {
      const fragment = fragments.push([file, line, text]) - 1;
      for (const { kind, name } of defines) {
        const key = kind === 'probe' ? source.name : name;
        names[kind][key] = [...new Set([...(names[kind][key] ?? []), fragment])];
      }
    }
  }
  const calls = fragments.flatMap(([, , text]) => [...text.matchAll(/__syscall(_return)?\.call\("(\w+)"\)/g)]);
  const coveredCalls = calls.map(([, onReturn, call]) => `syscall.${call}${onReturn ? '.return' : ''}`);
  return { files: sources.map(({ name }) => name), fragments, names, coveredCalls };
}
