// Which of the kernel's functions a pattern names.
import { didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, matchesWildcard } from '../../syntax/index.ts';
import { Unavailable } from '../provider.ts';
import { type LineRange, matchesFile, matchesName, parseSourcePattern, sourceName } from '../source-pattern.ts';
import type { TargetFacts } from '../target-facts.ts';

export interface KernelFunction {
  /** As its source spells it. */
  name: string;
  /** The compiler may have renamed it, as in `name.isra.0`. */
  symbol: string;
  module: string | undefined;
  /** Other static functions of the same module have this symbol too. */
  hasNamesakes?: boolean;
  /** The symbol alone could lead to another function: a namesake, or for a module's, one outside the module. */
  isAmbiguous?: boolean;
  /** `FILE:LINE`, if the pattern asked for that. */
  source?: string;
}

/** The lines of a list that start with `prefix`. */
function* linesOf(list: string, prefix: string): Generator<string> {
  for (let at = list.indexOf(`\n${prefix}`); at >= 0; at = list.indexOf(`\n${prefix}`, at + 1)) {
    const end = list.indexOf('\n', at + 1);
    if (end > at + 1) yield list.slice(at + 1, end);
  }
}

const literalStart = (pattern: string): string => /^\w*/.exec(pattern)?.[0] ?? '';

function inModules(wanted: string | undefined, module: string | undefined): boolean {
  return wanted === undefined || module === undefined ? wanted === module : matchesWildcard(wanted, module);
}

/** Without a list of what can be probed, BTF's is the best there is. */
function functionsOfBtf(target: TargetFacts, pattern: string, modules: string | undefined): KernelFunction[] {
  const owners = modules === undefined ? [undefined] : target.modules().filter((module) => inModules(modules, module));
  return owners.flatMap((module) => {
    const btf = module === undefined ? target.btf() : target.moduleBtf(module);
    const names = isWildcard(pattern)
      ? btf?.names('function').filter((name) => matchesName(pattern, name))
      : btf?.findFunction(pattern) && [pattern];
    return names?.map((name) => ({ name, symbol: name, module })) ?? [];
  });
}

function functionsNamed(target: TargetFacts, pattern: string, modules: string | undefined): KernelFunction[] {
  const list = target.text('functions');
  if (list === undefined) return functionsOfBtf(target, pattern, modules);
  const found = new Map<string, KernelFunction>();
  const uses = new Map<string, number>();
  for (const line of linesOf(list, literalStart(pattern))) {
    const [symbol = '', bracketed] = line.split(' ');
    const module = bracketed?.slice(1, -1);
    if (modules !== undefined || module === undefined) uses.set(symbol, (uses.get(symbol) ?? 0) + 1);
    const name = symbol === pattern ? symbol : sourceName(symbol);
    if (name === undefined || name.startsWith('__ftrace_invalid') || name.startsWith('__pfx_')) continue;
    if (!inModules(modules, module) || !matchesName(pattern, name)) continue;
    found.set(line, { name, symbol, module, hasNamesakes: found.has(line) });
  }
  return [...found.values()].map((one) => ({ ...one, isAmbiguous: uses.get(one.symbol) !== 1 }));
}

/** The symbols `NAME.part.N` of the functions that `written` names. */
export function findPieces(target: TargetFacts, written: string, modules: string | undefined): string[] {
  const { name: pattern, file } = parseSourcePattern(written);
  const pieces = new Set<string>();
  // The list does not say which file a piece is from.
  for (const line of file === undefined ? linesOf(target.text('functions') ?? '', literalStart(pattern)) : []) {
    const [, symbol = '', name, module] = /^((\w+)\.part\.\d+(?:\.\w+\.\d+)*)(?: \[(.*)\])?$/.exec(line) ?? [];
    if (name !== undefined && inModules(modules, module) && matchesName(pattern, name)) pieces.add(symbol);
  }
  return [...pieces];
}

export function noDebugInformation(question: string, { release }: TargetFacts, instead: string): Unavailable {
  return new Unavailable(
    `${question} takes debug information, and there is none here for kernel ${release}`,
    `${instead}, or add the kernel's debug package: tapline-server kernels add FILE`,
  );
}

/** A line belongs to the last function of its file that starts at or before it. */
function inSource(
  target: TargetFacts,
  functions: KernelFunction[],
  file: string,
  lines?: LineRange[],
): KernelFunction[] {
  const sources = target.text('sources');
  if (sources === undefined)
    throw noDebugInformation('which file a function is in', target, 'name the functions with a wildcard');
  const files = new Map<string, { key: string; line: number }[] | undefined>();
  for (const [, name, path = '', line, module] of sources.matchAll(/^(\S+) (\S+):(\d+)(?: \[(.*)\])?$/gm)) {
    if (!files.has(path)) files.set(path, matchesFile(file, path) ? [] : undefined);
    files.get(path)?.push({ key: `${name} ${module}`, line: Number(line) });
  }
  const places = new Map<string, string>();
  for (const [path, defined = []] of files) {
    for (const [index, { key, line }] of defined.sort((left, right) => left.line - right.line).entries()) {
      const end = defined[index + 1]?.line ?? Infinity;
      if (lines?.some(({ first, last }) => first < end && last >= line) ?? true) places.set(key, `${path}:${line}`);
    }
  }
  return functions.flatMap((found) => {
    const source = places.get(`${found.name} ${found.module}`);
    return source === undefined ? [] : { ...found, source };
  });
}

function whyNot(target: TargetFacts, pattern: string, modules: string | undefined): string | undefined {
  if (modules !== undefined && !target.modules().some((module) => inModules(modules, module))) {
    return 'load the module first; if it is built in, use kernel.function';
  }
  if (/^(__\w+_)?sys_/.test(pattern)) return 'for a system call, probe syscall.NAME';
  if (isWildcard(pattern)) return undefined;
  const [elsewhere] = functionsNamed(
    target,
    pattern,
    modules === undefined && target.text('functions') ? '*' : undefined,
  );
  if (elsewhere)
    return elsewhere.module ? `it is in module("${elsewhere.module}")` : 'it is built in: use kernel.function';
  const [piece] = [...linesOf(target.text('functions') ?? '', `${pattern}.part.`)];
  if (piece)
    return `its start was inlined; the rest is function("${piece.split(' ')[0]}"), which only some calls reach`;
  const similar = functionsNamed(target, `${pattern.slice(0, 2)}*`, modules).map(({ name }) => name);
  const suggestion = didYouMean(pattern, similar);
  return suggestion
    ? `${suggestion} Or it may have been inlined: then probe its caller`
    : 'it may have been inlined or renamed: probe its caller, or see what -l lists for a wildcard';
}

/** `written` is `NAME[@FILE[:LINE]]`. `modules` is a pattern; without it, the functions are those built in. */
export function findKernelFunctions(
  target: TargetFacts,
  written: string,
  modules: string | undefined,
): KernelFunction[] {
  const { name: pattern, file, lines, isRelative } = parseSourcePattern(written);
  const named = functionsNamed(target, pattern, modules);
  const found = file === undefined ? named : inSource(target, named, file, isRelative ? undefined : lines);
  if (found.length > 0) return found.sort((left, right) => (left.symbol < right.symbol ? -1 : 1));
  const owner = modules === undefined ? `kernel ${target.release}` : `the module '${readable(modules)}'`;
  const hint = named.length > 0 ? undefined : whyNot(target, pattern, modules);
  throw new Unavailable(`${owner} has no function '${readable(written)}' that can be probed`, hint);
}
