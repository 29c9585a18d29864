// Calls: of the `print` family, of the built-in library's primitives, and of functions.
import type { Capability, Expression, Position } from '@tapline/module/ir';
import { CompileError, didYouMean } from '../diagnostics/index.ts';
import type { Unit } from '../library/library.ts';
import type * as ast from '../syntax/index.ts';
import { item } from '../tree/walk.ts';
import { absentFunctionHint } from './absent-functions.ts';
import type { FunctionDraft, GlobalDraft, Typed } from './drafts.ts';
import { lowerInto } from './expressions.ts';
import { PRINT_NAMES, printStyle } from './formats.ts';
import { inRunningOrder, instantiate, type Overload } from './functions.ts';
import { lowerPrimitive } from './primitives.ts';
import { lowerPrint } from './printing.ts';
import { need, onBehalfOf, placed, type Scope, typeAt } from './scope.ts';
import { changedWhileIterating, pointerIn } from './variables.ts';

export type Call = ast.Expression & { kind: 'call' };

/** Sees what the built-in library makes public. */
export const COMPILER_UNIT: Unit = { name: '<compiler>', tier: 'builtin' };

function findOverloads({ session }: Scope, from: Unit, name: string, count: number, at: Position): Overload[] {
  const { library } = session;
  const named = library.functions(name, from);
  const overloads = named.filter(({ definition }) => definition.parameters.length === count);
  if (overloads.length > 0) return inRunningOrder(overloads);
  if (named.length === 0) {
    const hint = absentFunctionHint(name) ?? didYouMean(name, [...PRINT_NAMES, ...library.functionNames()]);
    throw new CompileError(at, `unknown function '${name}'`, {
      hint: hint ?? '--dump-functions lists those that exist',
    });
  }
  const counts = [...new Set(named.map(({ definition }) => definition.parameters.length))].sort().join(' or ');
  throw new CompileError(at, `'${name}' takes ${counts} ${counts === '1' ? 'argument' : 'arguments'}, not ${count}`, {
    notes: named.flatMap(({ definition, unit }) =>
      unit.tier === 'builtin' ? [] : { message: 'it is defined here', at: definition.at },
    ),
  });
}

const mayWrite = (callee: FunctionDraft, array: GlobalDraft): boolean =>
  [callee, ...callee.routine.reached()].some(({ routine }) => routine.writes.has(array));

/** Finds the callee, and makes the caller answer for what it does. */
function reach(scope: Scope, from: Unit, name: string, count: number, at: Position): FunctionDraft {
  const overloads = findOverloads(scope, from, name, count, at);
  const entersLibrary = scope.unit.tier !== 'builtin' && overloads.every(({ unit }) => unit.tier === 'builtin');
  const make = (): FunctionDraft => instantiate(scope, overloads, at);
  const callee = entersLibrary ? onBehalfOf(at, `function '${name}'`, make) : make();
  if (scope.discarded) return callee;

  const { routine, session } = scope;
  routine.callees.add(callee);
  if (callee.routine.aborts) routine.mayAbort();
  callee.routine.callers.add(routine);
  if (callee.routine.contextUses > 0) routine.useContext();
  const inherit = (where: Position | undefined, capability: Capability): void => need(scope, capability, where ?? at);
  callee.routine.needs.forEach(inherit);
  callee.routine.needListeners.push(inherit);
  for (const loop of scope.iterating) {
    session.afterwards.push(() => {
      if (mayWrite(callee, loop.array)) throw changedWhileIterating(loop.array, at, loop.at, ` by '${name}'`);
    });
  }
  return callee;
}

/** A call that the compiler itself makes. */
export function callLibrary(scope: Scope, name: string, args: Expression[], at: Position): Expression {
  return { op: 'call', function: reach(scope, COMPILER_UNIT, name, args.length, at).index, args, ...placed(scope, at) };
}

export function lowerCall(scope: Scope, call: Call): Typed {
  const { name, at } = call;
  const style = printStyle(name);
  if (style) return lowerPrint(scope, call, style);
  const primitive = scope.unit.tier === 'builtin' && name.startsWith('__') ? lowerPrimitive(scope, call) : undefined;
  if (primitive) return primitive;

  const { index, parameters, result, builtin } = reach(scope, scope.unit, name, call.args.length, at);
  const args = call.args.map((argument, position) => {
    const { type } = item(parameters, position);
    return lowerInto(scope, argument, type, `argument ${position + 1} of '${name}'`).code;
  });
  // The library has no positions, so the call is what shows the type of its result.
  const type = result.type.value && builtin ? typeAt(scope, result.type.value, at) : result.type;
  return { code: { op: 'call', function: index, args, ...placed(scope, at) }, type, pointer: pointerIn(result) };
}
