// `=~` and `!~`. A pattern is compiled once the whole script is known, since it keeps its groups only if they are read.
import type { Expression, Global, Position, ScriptFunction } from '@tapline/module/ir';
import { not } from '../tree/nodes.ts';
import { Regexes } from '../regex/index.ts';
import type * as ast from '../syntax/index.ts';
import { RoutineDraft, type Typed } from './drafts.ts';
import { lowerAs } from './expressions.ts';
import { Type } from './inference.ts';
import { type Scope, typeAt } from './scope.ts';
import type { Session } from './session.ts';

const GENERATED: Position = { file: '<regular expression>', line: 1, column: 1 };

function addFunction(session: Session, { name, locals, parameterCount, result, body, cost }: ScriptFunction): number {
  const routine = new RoutineDraft();
  for (const local of locals) routine.addLocal(local.name, new Type(local.type), GENERATED);
  const type = new Type(result === 'void' ? undefined : result);
  const parameters = routine.locals.slice(0, parameterCount);
  const index = session.functions.length;
  session.functions.push({ index, routine, parameters, result: { name, type, at: GENERATED }, body, cost });
  return index;
}

function addGlobal(session: Session, { name, type, perHandler }: Global): number {
  return session.addGlobal(name, GENERATED, { type: new Type(type === 'string' ? type : 'long'), perHandler }).index;
}

function regexesOf(session: Session): Regexes {
  return (session.regexes ??= new Regexes({
    longestString: session.limits.MAXSTRINGLEN - 1,
    addTable: (table) => session.tables.push(table) - 1,
    addFunction: (added) => addFunction(session, added),
    addGlobal: (global) => addGlobal(session, global),
  }));
}

/** For the code that reads the groups of the latest match. */
export function capturingRegexes(session: Session): Regexes {
  session.readsGroups = true;
  return regexesOf(session);
}

export function lowerMatch(scope: Scope, node: ast.Expression & { kind: 'match' }): Typed {
  const { session } = scope;
  let code: Expression = lowerAs(scope, node.subject, 'string', 'what a regular expression matches');
  session.afterwards.push(() => {
    code = regexesOf(session).match(node.pattern, code, session.readsGroups);
  });
  return {
    code: session.laterExpression(() => (node.negated ? not(code) : code)),
    type: typeAt(scope, 'long', node.at),
  };
}
