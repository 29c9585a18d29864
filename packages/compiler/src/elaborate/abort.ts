// `abort()` ends a handler at once. It sets a flag and fails; every `try` on the way lets that failure through, and
// one around the whole handler swallows it.
import type { Expression, GlobalReference, Position, Statement } from '@tapline/module/ir';
import { evaluate, local, long, not, sequence, text } from '../tree/nodes.ts';
import type { RoutineDraft } from './drafts.ts';
import { Type } from './inference.ts';
import type { Scope } from './scope.ts';
import type { Session } from './session.ts';

function flag(session: Session, at: Position): GlobalReference {
  session.abortFlag ??= session.addGlobal('@aborted', at, { type: new Type('long'), perHandler: true });
  return { op: 'global', index: session.abortFlag.index, keys: [] };
}

const failIf = (condition: Expression, message: Expression): Statement => ({
  op: 'if',
  condition,
  then: [{ op: 'fail', message }],
  otherwise: [],
});

export function lowerAbort({ session, routine }: Scope, at: Position): Expression {
  routine.mayAbort();
  const raise = evaluate({ op: 'assign', place: flag(session, at), value: long(1) });
  return sequence([raise, { op: 'fail', message: text('') }], long(0));
}

/** What a `catch` starts with. */
export function passAbortOn({ session, routine }: Pick<Scope, 'session' | 'routine'>, at: Position): Statement[] {
  return routine.aborts ? [failIf(flag(session, at), text(''))] : [];
}

/** Any other error is raised again, and so takes the handler's position. */
export function catchAbort(session: Session, routine: RoutineDraft, body: Statement[], at: Position): Statement[] {
  if (!routine.aborts) return body;
  const { index } = routine.addLocal('#error', new Type('string'), at);
  return [{ op: 'try', body, messageLocal: index, handler: [failIf(not(flag(session, at)), local(index))] }];
}
