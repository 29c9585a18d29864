// `-l`, `-L` and the `--dump-*` options.
import { typeName } from '@tapline/debuginfo';
import { CompileError } from '../diagnostics/index.ts';
import type { Library, Unit } from '../library/library.ts';
import { Expander, type Expansion } from '../probes/expand.ts';
import { type ProbeEvent, type TargetVariable, Unavailable } from '../probes/provider.ts';
import { listedForms } from '../probes/providers.ts';
import type { ListingKind } from '../request.ts';
import { printProbePoint } from '../syntax/index.ts';
import { RoutineDraft } from './drafts.ts';
import { EntryStacks, EntryValues } from './entry-values.ts';
import { aliasParts, probeName } from './handler-builder.ts';
import { type Scope, Variables } from './scope.ts';
import type { Session } from './session.ts';
import { lowerStatement } from './statements.ts';
import { accessFrom } from './target-access.ts';

const OUTSIDE: Unit = { name: '', tier: 'script' };

/** `name:type` for what an alias's prologues set. One that this target cannot give is left out. */
function aliasVariables(scope: Scope, expansion: Expansion): string[] {
  for (const { block, unit } of aliasParts(expansion, 'prologue')) {
    for (const statement of block.kind === 'block' ? block.body : [block]) {
      try {
        lowerStatement({ ...scope, unit }, statement);
      } catch (error) {
        if (!(error instanceof CompileError)) throw error;
      }
    }
  }
  return scope.variables.entries().flatMap(([name, { type, written }]) => {
    return written && type.value && !name.startsWith('_') ? `${name}:${type.value}` : [];
  });
}

function variablesAt(session: Session, expansion: Expansion, event: ProbeEvent): string[] {
  const { at } = expansion.point;
  const routine = new RoutineDraft();
  const entryEvent = event.entry;
  const entry = new EntryValues(new EntryStacks(session, at));
  const atEntry: Scope['atEntry'] = entryEvent && ((node, from) => entry.lower(node, from, entryEvent));
  const variables = new Variables(routine);
  const scope: Scope = { session, routine, unit: OUTSIDE, variables, event, atEntry, discarded: true, iterating: [] };
  const isThere = (variable: TargetVariable): boolean => {
    try {
      return !!variable.locate(accessFrom(scope, at));
    } catch (error) {
      if (error instanceof Unavailable) return false;
      throw error;
    }
  };
  const atStart = entryEvent?.context?.variables().filter(({ role }) => role === 'parameter') ?? [];
  const targets = [...(event.context?.variables() ?? []), ...atStart].filter(isThere);
  return [
    ...new Set([...aliasVariables(scope, expansion), ...targets.map(({ name, type }) => `$${name}:${typeName(type)}`)]),
  ];
}

/** An alias of several events has the variables that all of them have. */
function listProbes(session: Session, withVariables: boolean): string[] {
  const { library } = session;
  const [first] = library.probes();
  const expansions = first ? new Expander(library, session).expand(first.definition.points, first.unit) : [];
  const listed = new Map<string, string[]>();
  for (const expansion of expansions) {
    for (const event of expansion.events) {
      const name = probeName({ expansion, event });
      const variables = withVariables ? variablesAt(session, expansion, event.withRegisters ?? event) : [];
      listed.set(name, listed.get(name)?.filter((variable) => variables.includes(variable)) ?? variables);
    }
  }
  return [...listed].map(([name, variables]) => [name, ...variables].join(' ')).sort();
}

function listAliases(library: Library): string[] {
  const names = library.aliasNames().filter((name) => !name.startsWith('_'));
  return names.flatMap((name) =>
    library.aliases(name, OUTSIDE).map(({ definition: { prologue, points } }) => {
      return `${name} ${prologue ? '=' : '+='} ${points.map(printProbePoint).join(', ')}`;
    }),
  );
}

function listFunctions(library: Library): string[] {
  return library.functionNames().flatMap((name) =>
    library.functions(name, OUTSIDE).map(({ definition: { result, parameters } }) => {
      const declared = parameters.map((parameter) => `${parameter.name}:${parameter.type ?? 'unknown'}`);
      return `${name}:${result ?? 'unknown'} (${declared.join(', ')})`;
    }),
  );
}

/** A byte string. */
export function listing(session: Session, kind: ListingKind): string {
  const lines = {
    probes: () => listProbes(session, false),
    variables: () => listProbes(session, true),
    'probe-types': () => listedForms().sort(),
    aliases: () => listAliases(session.library),
    functions: () => listFunctions(session.library),
  }[kind]();
  return lines.map((line) => `${line}\n`).join('');
}
