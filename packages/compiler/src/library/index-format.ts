// The built-in library as the build leaves it: cut into fragments that parse alone, and indexed by name.
import type { SourceFile } from '../request.ts';
import { type DefinedName, splitDefinitions } from '../syntax/index.ts';

export interface LibraryIndex {
  files: string[];
  /** The index of its file, its first line, and its text. */
  fragments: [number, number, string][];
  /** The fragments that define each name. Probes are listed under the name of their file. */
  names: Record<DefinedName['kind'], Record<string, number[]>>;
  /**
   * `syscall.CALL` and `syscall.CALL.return`, each with the library alias that covers it, which may have another name.
   */
  coveredCalls: Record<string, string>;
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
  const coveredCalls: LibraryIndex['coveredCalls'] = {};
  for (const [, , text] of fragments) {
    const alias = /probe (\S+) =/.exec(text)?.[1] ?? '';
    for (const [, onReturn, call] of text.matchAll(/__syscall(_return)?\.call\("(\w+)"\)/g)) {
      coveredCalls[`syscall.${call}${onReturn ? '.return' : ''}`] = alias;
    }
  }
  return { files: sources.map(({ name }) => name), fragments, names, coveredCalls };
}
