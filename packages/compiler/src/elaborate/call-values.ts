// `@entry` in a process's function. Each value is kept in an array of its own, under the key that the library's
// `calls/returns.stp` has for the call:
//
//   entry:   values[process, stack, call] = EXPRESSION
//   return:  value = values[process, stack, call];  delete values[process, stack, call]
import type { Expression, GlobalReference, KeyPattern, Position, Statement } from '@tapline/module/ir';
import type { ReturnPlan } from '../probes/bookkeeping.ts';
import type { ProbeEvent } from '../probes/provider.ts';
import type * as ast from '../syntax/index.ts';
import { assign, local, when } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import { COMPILER_UNIT } from './calls.ts';
import { type GlobalDraft, type LocalDraft, RoutineDraft, type Typed } from './drafts.ts';
import { lowerExpression } from './expressions.ts';
import { compilerAccess } from './guards.ts';
import { Type } from './inference.ts';
import { type Scope, Variables } from './scope.ts';
import type { Session } from './session.ts';
import { declareGlobal } from './variables.ts';

/** Calls that can be under way at once, unless MAXMAPENTRIES allows more. */
const LEAST_CAPACITY = 32_768;

const capacityOf = ({ limits }: Session): number => Math.max(LEAST_CAPACITY, limits.MAXMAPENTRIES);

const libraryGlobal = (session: Session, name: string): GlobalDraft =>
  declareGlobal(session, item(session.library.globals(name, COMPILER_UNIT), 0));

const callKey = (session: Session): Expression[] =>
  ['process', 'stack', 'call'].map((part) => {
    return { op: 'global', index: libraryGlobal(session, `__handler_${part}`).index, keys: [] };
  });

const entryOf = ({ index }: GlobalDraft, keys: Expression[]): GlobalReference => ({ op: 'global', index, keys });

const remove = ({ index }: GlobalDraft, pattern: KeyPattern): Statement => ({ op: 'delete', global: index, pattern });

/** Removes a call's values from every array. With only the first key, those of all the calls of a process. */
export const discardValues = (session: Session, key: Expression[]): Statement[] =>
  [...session.callValues.values()].map((array) =>
    remove(
      array,
      [0, 1, 2].map((index) => key[index] ?? null),
    ),
  );

export const copyValues = (session: Session, key: Expression[], child: Expression): Statement[] =>
  [...session.callValues.values()].map((array) =>
    when(
      { op: 'contains', global: array.index, pattern: key },
      assign(entryOf(array, [child, ...key.slice(1)]), entryOf(array, key)),
    ),
  );

/** The values that one return handler asks for. */
export class CallValues {
  readonly routine = new RoutineDraft();
  /** Even with no value, a return is paired with its entry. */
  readonly isUsed = true;
  private readonly variables = new Variables(this.routine);
  private readonly taken = new Map<GlobalDraft, LocalDraft>();
  private stores: Statement[] = [];

  constructor(
    private readonly session: Session,
    readonly plan: ReturnPlan,
    private readonly at: Position,
  ) {
    for (const name of ['__frames', '__thread_frames']) libraryGlobal(session, name).capacity = capacityOf(session);
  }

  lower(node: ast.Expression, from: Scope, event: ProbeEvent): Typed {
    const { session, unit, discarded, inDefined } = from;
    const { routine, variables } = this;
    const usesBefore = routine.contextUses;
    const scope = { session, routine, unit, variables, event, discarded, inDefined, iterating: [] };
    const value = lowerExpression(scope, node);
    if (routine.contextUses > usesBefore) from.routine.useContext();
    if (discarded) return value;

    const array = this.arrayFor(node);
    array.type.accept(value.type, node.at, 'this value at another function');
    this.stores.push(assign(entryOf(array, callKey(session)), value.code));
    const holder = this.taken.get(array) ?? from.routine.addLocal(array.name, array.type, node.at);
    this.taken.set(array, holder);
    return { code: local(holder.index), type: array.type, pointer: value.pointer };
  }

  /** The entry handler's code for the values that were asked for since the last time. */
  takeStores(): Statement[] {
    return this.stores.splice(0);
  }

  enter(event: ProbeEvent): Statement[] {
    return this.plan.enter(compilerAccess(this.session, this.routine, event, this.at));
  }

  take(): Statement[] {
    return [...this.taken].flatMap(([array, { index }]) => [
      assign(local(index), entryOf(array, callKey(this.session))),
      remove(array, callKey(this.session)),
    ]);
  }

  private arrayFor(node: ast.Expression): GlobalDraft {
    const { session, at } = this;
    const keys = { types: [0, 1, 2].map(() => new Type('long')), at };
    const array =
      session.callValues.get(node) ??
      session.addGlobal(`@entry#${session.globals.length}`, at, { keys, capacity: capacityOf(session) });
    session.callValues.set(node, array);
    return array;
  }
}
