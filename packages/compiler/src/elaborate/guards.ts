// The tests that the compiler puts at the start of a handler, of whether the event is one of its own.
import { isRuntimeHook, type Position, type Statement } from '@tapline/module/ir';
import type { ProbeEvent, TargetAccess } from '../probes/provider.ts';
import { not, returnIf } from '../tree/nodes.ts';
import { COMPILER_UNIT } from './calls.ts';
import type { RoutineDraft } from './drafts.ts';
import { onBehalfOf, Variables } from './scope.ts';
import type { Session } from './session.ts';
import { accessFrom } from './target-access.ts';

/** For the compiler's own code in a routine. */
export function compilerAccess(session: Session, routine: RoutineDraft, event: ProbeEvent, at: Position): TargetAccess {
  const variables = new Variables(routine);
  return accessFrom({ session, routine, unit: COMPILER_UNIT, variables, event, iterating: [] }, at);
}

export function guardsOf(session: Session, routine: RoutineDraft, event: ProbeEvent, at: Position): Statement[] {
  const access = compilerAccess(session, routine, event, at);
  const confined = session.options.privilege === 'stapusr' && event.hook && !isRuntimeHook(event.hook);
  const guards = onBehalfOf(at, 'guard of this probe', () => [
    ...(event.guard ? [event.guard(access)] : []),
    ...(confined ? [access.call('__is_callers_task', [])] : []),
  ]);
  return guards.map(not).map(returnIf);
}
