// Which of the kernel's functions a pattern names.
import { didYouMean, readable } from '../../diagnostics/index.ts';
import { isWildcard, matchesWildcard } from '../../syntax/index.ts';
import { Unavailable } from '../provider.ts';
import { type LineRange, matchesFile, matchesName, parseSourcePattern } from '../source-pattern.ts';
import type { TargetFacts } from '../target-facts.ts';

export interface KernelFunction {
  /** As its source spells it. */
  name: string;
  /** The compiler may have renamed it, as in `name.isra.0`. */
  symbol: string;
  module: string | undefined;
  /** `FILE:LINE`, if the pattern asked for that. */
  source?: string;
}

/** Other suffixes, such as `.cold` and `.part.0`, mark a piece from the middle of a function. */
const WHOLE_FUNCTION = /^(\w+)(?:\.(?:isra|constprop|llvm)\.\d+)*$/;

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
  for (const line of linesOf(list, literalStart(pattern))) {
    const [symbol = '', bracketed] = line.split(' ');
    const module = bracketed?.slice(1, -1);
    const name = symbol === pattern ? symbol : WHOLE_FUNCTION.exec(symbol)?.[1];
    if (name === undefined || name.startsWith('__ftrace_invalid') || name.startsWith('__pfx_')) continue;
    if (inModules(modules, module) && matchesName(pattern, name)) found.set(line, { name, symbol, module });
  }
  return [...found.values()];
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
  const similar = functionsNamed(target, `${pattern.slice(0, 2)}*`, modules).map(({ name }) => name);
  return didYouMean(pattern, similar) ?? 'it may have been inlined or renamed; -l with a wildcard lists what is there';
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
