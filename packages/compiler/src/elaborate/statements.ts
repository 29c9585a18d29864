// Statements, from the syntax tree to the IR.
import type { Statement } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type * as ast from '../syntax/index.ts';
import { assign, emptyValue, evaluate, isLiteral, local, long } from '../tree/nodes.ts';
import { passAbortOn } from './abort.ts';
import { findNode, type Node } from './ast-walk.ts';
import {
  lowerAssignment,
  lowerCondition,
  lowerExpression,
  lowerInto,
  rememberPointer,
  settledType,
} from './expressions.ts';
import { lowerForeach, receive } from './foreach.ts';
import { TypeMismatch } from './inference.ts';
import { enclosed, type Exit, leave, placed, type Scope, typeAt } from './scope.ts';
import { lowerRecord } from './statistics.ts';
import { MissingInTarget } from './target-values.ts';
import { findGlobal, localNamed, lowerPattern, noteWrite, requireGlobal } from './variables.ts';

type Of<Kind> = ast.Statement & { kind: Kind };

/** The statements that run whichever way the conditions go. */
export function actionsIn(node: ast.Statement): number {
  return node.kind === 'block' ? node.body.reduce((sum, inner) => sum + actionsIn(inner), 0) : 1;
}

/** An expression whose value nothing takes. */
function lowerEffect(scope: Scope, node: ast.Expression): Statement[] {
  if (node.kind === 'record') return [lowerRecord(scope, node)];
  if (node.kind === 'conditional') {
    const branch = (value: ast.Expression): ast.Statement => ({ kind: 'expression', value, at: value.at });
    const choice = { ...node, kind: 'if', then: branch(node.then), otherwise: branch(node.otherwise) } as const;
    return lowerIf({ ...scope, liveness: undefined }, choice);
  }
  const isAssignment = node.kind === 'assign' || node.kind === 'increment';
  const { code } = isAssignment ? lowerAssignment(scope, node, false) : lowerExpression(scope, node);
  if (isLiteral(code)) return [];
  return code.op === 'sequence' && code.result.op === 'long'
    ? code.body
    : [{ ...evaluate(code), ...placed(scope, node.at) }];
}

/** The body of a loop, and the block around the loop that `break` leaves. */
export function lowerLoopBody(scope: Scope, node: ast.Statement): { body: Statement[]; cost: number; exit: Exit } {
  const loop = { break: {}, continue: {} };
  const body = lowerStatement({ ...scope, loop }, node);
  const cost = scope.unit.tier === 'builtin' ? 0 : 1 + actionsIn(node);
  return { body: enclosed(loop.continue, body), cost, exit: loop.break };
}

function lowerLoop(scope: Scope, node: Of<'while' | 'for'>): Statement[] {
  const effect = (part?: ast.Expression): Statement[] => (part ? lowerEffect(scope, part) : []);
  const initial = effect(node.kind === 'for' ? node.initial : undefined);
  const condition = node.condition ? lowerCondition(scope, node.condition).code : long(1);
  const { body, cost, exit } = lowerLoopBody(scope, node.body);
  const step = effect(node.kind === 'for' ? node.step : undefined);
  const loop: Statement = { op: 'loop', condition, body: [...body, ...step], cost, ...placed(scope, node.at) };
  return [...initial, ...enclosed(exit, [loop])];
}

/** A branch that `@defined` rules out may be all that shows a variable's type. Nothing in it is an error. */
function learnTypes(scope: Scope, node: ast.Statement | undefined): void {
  const { unit, session } = scope;
  const callsScript = (part: Node): boolean =>
    part.kind === 'call' && session.library.functions(part.name, unit).some((found) => found.unit.tier !== 'builtin');
  if (!node || unit.tier === 'builtin' || findNode(node, callsScript)) return;
  try {
    lowerLive({ ...scope, discarded: true }, node);
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
  }
}

function lowerIf(scope: Scope, node: Of<'if'>): Statement[] {
  const branch = (part?: ast.Statement): Statement[] => (part ? lowerStatement(scope, part) : []);
  const { code, decided } = lowerCondition(scope, node.condition);
  if (decided !== undefined) {
    learnTypes(scope, decided ? node.otherwise : node.then);
    return branch(decided ? node.then : node.otherwise);
  }
  return [
    {
      op: 'if',
      condition: code,
      then: branch(node.then),
      otherwise: branch(node.otherwise),
      ...placed(scope, node.at),
    },
  ];
}

function lowerDelete(scope: Scope, { target, pattern, at }: Of<'delete'>): Statement {
  const { session } = scope;
  const global = pattern ? requireGlobal(scope, target, 'an array') : findGlobal(scope, target.name);
  if (!global) {
    const variable = localNamed(scope, target);
    variable.written = true;
    return session.laterStatement(() => assign(local(variable.index), emptyValue(settledType(variable.type, target))));
  }
  // SystemTap counts this as a read too, so that a global which is deleted is not shown at the end.
  global.read = true;
  noteWrite(scope, global, target.at);
  const keys = pattern && lowerPattern(scope, global, pattern, target.at);
  return session.laterStatement(() => ({
    op: 'delete',
    global: global.index,
    pattern: keys ?? global.keys?.types.map(() => null) ?? [],
    ...placed(scope, at),
  }));
}

function lowerTry(scope: Scope, node: Of<'try'>): Statement {
  const body = lowerStatement(scope, node.body);
  const message =
    node.message && receive(scope, node.message, typeAt(scope, 'string', node.message.at), "an error's message");
  const handler = [...(message?.then ?? []), ...lowerStatement(scope, node.handler)];
  // Whether a recursive call can abort is known only when its function is finished.
  return scope.session.laterStatement(() => ({
    op: 'try',
    body,
    handler: [...passAbortOn(scope, node.at), ...handler],
    ...(message && { messageLocal: message.local }),
    ...placed(scope, node.at),
  }));
}

function lowerReturn(scope: Scope, { value, at }: Of<'return'>): Statement {
  const result = scope.inFunction?.draft.result;
  if (!value && result && scope.unit.tier !== 'builtin') {
    scope.session.afterwards.push(() => {
      if (result.type.value)
        throw new CompileError(at, `'${result.name}' gives a ${result.type.value}, so 'return' needs one`);
    });
  }
  if (!value || !result) return { op: 'return', ...placed(scope, at) };
  const { code, pointer } = lowerInto(scope, value, result.type, `the result of '${result.name}'`);
  rememberPointer(result, pointer);
  return { op: 'return', value: code, ...placed(scope, at) };
}

function lowerLive(scope: Scope, node: ast.Statement): Statement[] {
  scope.session.countOperation();
  switch (node.kind) {
    case 'block':
      return node.body.flatMap((inner) => lowerStatement(scope, inner));
    case 'expression':
      return lowerEffect(scope, node.value);
    case 'if':
      return lowerIf(scope, node);
    case 'while':
    case 'for':
      return lowerLoop(scope, node);
    case 'foreach':
      return lowerForeach(scope, node);
    case 'break':
    case 'continue':
      if (!scope.loop) throw new CompileError(node.at, `'${node.kind}' is outside any loop`);
      return [leave(scope, scope.loop[node.kind])];
    case 'next':
      return [scope.inFunction ? leave(scope, scope.inFunction.next) : { op: 'return', ...placed(scope, node.at) }];
    case 'return':
      return [lowerReturn(scope, node)];
    case 'delete':
      return [lowerDelete(scope, node)];
    case 'try':
      return [lowerTry(scope, node)];
  }
}

/** What a script's dropped statement says about types still counts, and its names must still exist. */
function discard(scope: Scope, node: ast.Statement): void {
  try {
    lowerLive({ ...scope, discarded: true }, node);
  } catch (error) {
    if (!(error instanceof TypeMismatch || error instanceof MissingInTarget)) throw error;
  }
}

/** An alias sets variables for whoever may want them, so only a probe's or a function's own code is warned of. */
function warnOfWaste({ session, liveness, unit, probeBody }: Scope, node: ast.Statement, inert: boolean): void {
  if (node.kind !== 'expression' || unit.tier !== 'script' || probeBody || session.options.unoptimised) return;
  const unread = liveness?.unreadTarget(node.value, unit);
  if (unread !== undefined) session.diagnostics.warning(node.value.at, `'${unread}' is assigned but never read`);
  else if (inert) session.diagnostics.warning(node.at, 'this expression has no effect');
}

export function lowerStatement(scope: Scope, node: ast.Statement): Statement[] {
  const { liveness, unit, session } = scope;
  if (node.kind === 'block' || scope.discarded) return lowerLive(scope, node);
  const inert = liveness?.isInert(node, unit) ?? false;
  // An error in built-in code goes up to the script's call or probe, and is reported there.
  if (unit.tier === 'builtin') return inert ? [] : lowerLive(scope, node);
  warnOfWaste(scope, node, inert);
  if (inert) session.diagnostics.attempt(() => discard(scope, node));
  return inert ? [] : (session.diagnostics.attempt(() => lowerLive(scope, node)) ?? []);
}
