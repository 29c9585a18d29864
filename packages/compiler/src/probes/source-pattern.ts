// `NAME`, `NAME@FILE`, `NAME@FILE:LINES` and `NAME@FILE+LINES`, where LINES is `*` or a list such as `3,7-9`.
import { CompileError, readable } from '../diagnostics/index.ts';
import { isWildcard, matchesWildcard } from '../syntax/index.ts';

export interface LineRange {
  first: number;
  last: number;
}

export interface SourcePattern {
  name: string;
  file?: string;
  lines?: LineRange[];
  /** Whether the lines count from the function's declaration. */
  isRelative: boolean;
}

function parseLines(text: string, pattern: string): LineRange[] {
  if (text === '*') return [{ first: 0, last: Infinity }];
  return text.split(',').map((item) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(item) ?? [];
    if (first !== undefined && Number(first) <= Number(last)) return { first: Number(first), last: Number(last) };
    throw new CompileError(undefined, `'${readable(pattern)}' does not end in lines of a file`, {
      hint: 'write FUNCTION@FILE:12, :12-20, :12,15 or :*, or +3 to count from the declaration',
    });
  });
}

export function parseSourcePattern(pattern: string): SourcePattern {
  const at = pattern.indexOf('@');
  if (at < 0) return { name: pattern, isRelative: false };
  const name = pattern.slice(0, at) || '*';
  const place = pattern.slice(at + 1);
  // A file's name can hold a plus sign, as in c++/12/vector.
  const [, file = place, sign, lines] = /^(.*)(:|\+(?=[\d,*-]+$))(.*)$/s.exec(place) ?? [];
  return { name, file, lines: lines === undefined ? undefined : parseLines(lines, pattern), isRelative: sign === '+' };
}

export const matchesName = (pattern: string, name: string): boolean =>
  pattern === name || pattern === '*' || (isWildcard(pattern) && matchesWildcard(pattern, name));

/** A pattern need only give the end of a path. */
export const matchesFile = (pattern: string, path: string): boolean =>
  isWildcard(pattern)
    ? matchesWildcard(pattern, path) || matchesWildcard(`*/${pattern}`, path)
    : `/${path}`.endsWith(`/${pattern}`) || pattern === path;

/** The pattern's lines in the file, for a function that is declared on some line. */
export function linesFor({ lines = [], isRelative }: SourcePattern, declared: number): LineRange[] {
  return isRelative ? lines.map(({ first, last }) => ({ first: first + declared, last: last + declared })) : lines;
}

/** Other suffixes, such as `.cold` and `.part.0`, mark a piece from the middle of a function. */
const WHOLE_FUNCTION = /^(\w+)(?:\.(?:isra|constprop|llvm|lto_priv)\.\d+)*$/;

/** What a function is called in its source, though the compiler has renamed it, as in `name.isra.0`. */
export const sourceName = (symbol: string): string | undefined => WHOLE_FUNCTION.exec(symbol)?.[1];
