// Functions, elaborated when they are first called. The overloads of one arity become one function.
import type { Position, Statement } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Defined } from '../library/library.ts';
import type { FunctionDefinition } from '../syntax/index.ts';
import { assign, fail, local, text } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import { findNode } from './ast-walk.ts';
import { type FunctionDraft, RoutineDraft } from './drafts.ts';
import { Type } from './inference.ts';
import { Liveness } from './liveness.ts';
import { enclosed, type Scope, typeAt, Variables } from './scope.ts';
import { actionsIn, lowerStatement } from './statements.ts';
import { warnOfUnassigned } from './warnings.ts';

export type Overload = Defined<FunctionDefinition>;

/** Each level of calls takes some of this process's stack. */
const MOST_CALL_DEPTH = 150;

const priorityOf = ({ definition, unit }: Overload): number => definition.priority ?? (unit.tier === 'script' ? 0 : 1);

const passesOn = ({ definition }: Overload): boolean => !!findNode(definition.body, ({ kind }) => kind === 'next');

/** In the order in which they run. A script's own are checked even if they never run; a library's are left out. */
export function inRunningOrder(overloads: Overload[]): Overload[] {
  if (overloads.length === 1) return overloads;
  const hidden = overloads.some(({ definition }) => definition.private);
  const ordered = overloads
    .filter(({ definition, unit }) => !hidden || definition.private || unit.tier === 'script')
    .sort((left, right) => priorityOf(left) - priorityOf(right));
  const last = ordered.findIndex((overload) => !passesOn(overload));
  return ordered.filter(({ unit }, index) => last < 0 || index <= last || unit.tier === 'script');
}

function lowerOverload(
  caller: Scope,
  draft: FunctionDraft,
  { definition, unit }: Overload,
  suffix: string,
): Statement[] {
  const { session, event } = caller;
  const { routine, result } = draft;
  const names = definition.parameters.map(({ name }) => name);
  // A lone overload works on the parameters themselves; of several, each gets copies.
  const inherited = suffix ? [] : names.map((name, index) => [name, item(draft.parameters, index)] as const);
  const variables = new Variables(routine, suffix, inherited);
  const liveness =
    unit.tier === 'builtin' ? undefined : new Liveness(session, [{ block: definition.body, unit }], [], names);
  const next = {};
  const scope: Scope = {
    session,
    routine,
    unit,
    variables,
    event,
    liveness,
    iterating: [],
    inFunction: { draft, next },
  };

  if (unit.tier === 'library') session.library.use(unit);
  result.type.accept(typeAt(scope, definition.result, definition.at), definition.at, `the result of '${result.name}'`);
  const copies = definition.parameters.flatMap(({ name, type, at }, index) => {
    const parameter = item(draft.parameters, index);
    parameter.type.accept(typeAt(scope, type, at), at, `parameter ${index + 1} of '${result.name}'`);
    if (!suffix) return [];
    const copy = variables.declare(name, at, parameter.type);
    copy.written = true;
    return assign(local(copy.index), local(parameter.index));
  });
  const body = [...copies, ...lowerStatement(scope, definition.body)];
  warnOfUnassigned(session, variables);
  const passes = 'label' in next;
  return enclosed(next, passes || suffix ? [...body, { op: 'return' }] : body);
}

/** The function for a call. One that depends on its probe, as through a `$variable`, is made anew for each event. */
export function instantiate(caller: Scope, overloads: Overload[], at: Position): FunctionDraft {
  const { session, event } = caller;
  const { definition, unit } = item(overloads, 0);
  const key = overloads.find((overload) => overload.definition.private)?.definition ?? definition;
  const known = session.instances.get(key);
  if (known && (known.routine.contextUses === 0 || known.event === event)) return known;
  if (session.callDepth >= MOST_CALL_DEPTH) {
    throw new CompileError(at, `functions call one another more than ${MOST_CALL_DEPTH} deep`);
  }

  const routine = new RoutineDraft();
  const parameters = definition.parameters.map(({ name, at }) => routine.addLocal(name, new Type(), at));
  for (const parameter of parameters) parameter.written = true;
  const draft: FunctionDraft = {
    index: session.functions.length,
    routine,
    parameters,
    result: { name: definition.name, at: definition.at, type: new Type() },
    body: [],
    cost: unit.tier === 'builtin' ? 0 : actionsIn(definition.body),
    event,
    builtin: unit.tier === 'builtin',
  };
  session.functions.push(draft);
  session.instances.set(key, draft);
  session.callDepth++;
  try {
    draft.body = overloads.flatMap((overload, index) =>
      lowerOverload(caller, draft, overload, overloads.length > 1 ? `#${index + 1}` : ''),
    );
  } catch (error) {
    session.instances.delete(key);
    throw error;
  } finally {
    session.callDepth--;
  }
  if (overloads.every(passesOn)) draft.body.push(fail(text('all functions exhausted')));
  return draft;
}
