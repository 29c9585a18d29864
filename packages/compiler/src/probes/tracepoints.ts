// `kernel.trace("NAME")`, as a raw tracepoint whose arguments BTF names and types.
import { type Btf, type Parameter, plainType } from '@tapline/debuginfo';
import { didYouMean, readable } from '../diagnostics/index.ts';
import { isWildcard, matchesWildcard, quote } from '../syntax/index.ts';
import { contextWord, variableIn } from './code.ts';
import { type ProbeEvent, type ProbeProvider, type TargetVariable, Unavailable } from './provider.ts';
import type { TargetFacts } from './target-facts.ts';
import { tracepointSystem } from './tracepoint-systems.ts';

/** Each tracepoint has a typedef of this name for its probe function. */
const TYPEDEF = 'btf_trace_';

const namesIn = (btf: Btf): string[] =>
  btf.names('typedef').flatMap((name) => (name.startsWith(TYPEDEF) ? name.slice(TYPEDEF.length) : []));

/** The typedef has the types. The names are in functions whose presence depends on the kernel's version. */
function parametersOf(btf: Btf, name: string): readonly Parameter[] {
  const named = ['__traceiter_', '__probestub_', '__bpf_trace_'].reduce<readonly Parameter[] | undefined>(
    (found, prefix) => found ?? btf.findFunction(prefix + name)?.type.parameters,
    undefined,
  );
  if (named) return named.slice(1);
  const typedef = btf.findType(TYPEDEF + name);
  const pointer = typedef && plainType(typedef);
  const probe = pointer?.kind === 'pointer' ? plainType(pointer.target) : undefined;
  return probe?.kind === 'function' ? probe.parameters.slice(1) : [];
}

/** The event of a tracepoint that `btf` has. */
function tracepointEvent(btf: Btf, name: string): ProbeEvent {
  const system = tracepointSystem(name);
  const variable = ({ name, type }: Parameter, index: number): TargetVariable =>
    variableIn(contextWord(index), name || `arg${index + 1}`, 'parameter', type);
  return {
    hook: { kind: 'tracepoint', name },
    point: `kernel.trace(${quote(system ? `${system}:${name}` : name)})`,
    facts: { name, system },
    context: {
      space: 'kernel',
      variables: () => parametersOf(btf, name).map(variable),
      types: () => btf,
      texts: ['name', 'system'],
    },
  };
}

function matchesIn(btf: Btf, pattern: string): string[] {
  if (!isWildcard(pattern)) return btf.findType(TYPEDEF + pattern) ? [pattern] : [];
  return namesIn(btf)
    .filter((name) => matchesWildcard(pattern, name))
    .sort();
}

function findTracepoints(target: TargetFacts, written: string): ProbeEvent[] {
  const [pattern = '', system] = written.split(':', 2).reverse();
  // A full name needs no system to tell it apart.
  const inSystem = (name: string): boolean =>
    system === undefined || !isWildcard(pattern) || matchesWildcard(system, tracepointSystem(name));
  const own = matchesIn(target.btf(), pattern).filter(inSystem);
  if (own.length > 0) return own.map((name) => tracepointEvent(target.btf(), name));

  // To read every module's BTF is slow, so only those whose names suggest it are tried.
  const stem = /^[a-z]*/.exec(system ?? tracepointSystem(pattern))?.[0];
  const likely = stem ? target.modules().filter((module) => module.includes(stem) || stem.startsWith(module)) : [];
  return likely.flatMap((module) => {
    const btf = target.moduleBtf(module);
    if (!btf) return [];
    const found = (name: string): boolean => matchesWildcard(pattern, name) && (module === system || inSystem(name));
    const names = namesIn(btf).filter(found).sort();
    if (names.length > 0) target.relyOnModule(module);
    return names.map((name) => tracepointEvent(btf, name));
  });
}

export const tracepoints: ProbeProvider = {
  forms: ['kernel.trace(string)'],
  resolve(point, { target }) {
    const written = point.string('trace') ?? '';
    const events = findTracepoints(target, written);
    if (events.length > 0) return events.map((event) => ({ ...event, optional: isWildcard(written) }));
    const hint = /(^|:)sys_(enter|exit)_/.test(written)
      ? 'probe syscall.NAME or syscall.NAME.return'
      : didYouMean(written.replace(/^.*:/s, ''), namesIn(target.btf()));
    throw new Unavailable(
      `kernel ${target.release} has no tracepoint '${readable(written)}'`,
      hint ?? `-l 'kernel.trace("*")' lists the kernel's own; for one of a module, load that module first`,
    );
  },
};
