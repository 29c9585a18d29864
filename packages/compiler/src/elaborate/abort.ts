// `abort()` ends a handler at once. It sets a flag and fails; every `try` on the way lets that failure through, and
// one around the whole handler swallows it.
import type { Expression, GlobalReference, Position, Statement } from '@tapline/module/ir';
import { assign, fail, local, long, not, sequence, text, when } from '../tree/nodes.ts';
import type { RoutineDraft } from './drafts.ts';
import { Type } from './inference.ts';
import type { Scope } from './scope.ts';
import type { Session } from './session.ts';

function flag(session: Session, at: Position): GlobalReference {
  session.abortFlag ??= session.addGlobal('@aborted', at, { type: new Type('long'), perHandler: true });
  return { op: 'global', index: session.abortFlag.index, keys: [] };
}

export function lowerAbort({ session, routine }: Scope, at: Position): Expression {
  routine.mayAbort();
  const raise = assign(flag(session, at), long(1));
  return sequence([raise, fail(text(''))], long(0));
}

/** For a handler that runs a probe's body more than once. */
export const forgetAbort = (session: Session, at: Position): Statement[] =>
  session.abortFlag ? [assign(flag(session, at), long(0))] : [];

/** What a `catch` starts with. */
export function passAbortOn({ session, routine }: Pick<Scope, 'session' | 'routine'>, at: Position): Statement[] {
  return routine.aborts ? [when(flag(session, at), fail(text('')))] : [];
}

/** Any other error is raised again, and so takes the handler's position. */
export function catchAbort(session: Session, routine: RoutineDraft, body: Statement[], at: Position): Statement[] {
  if (!routine.aborts) return body;
  const { index } = routine.addLocal('#error', new Type('string'), at);
  return [{ op: 'try', body, messageLocal: index, handler: [when(not(flag(session, at)), fail(local(index)))] }];
}
