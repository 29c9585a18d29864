// `@defined`, `@entry`, `@const`, `@kderef`, `@kregister` and their kin.
import type { Expression } from '@tapline/module/ir';
import { CompileError, didYouMean, readable } from '../diagnostics/index.ts';
import { constantValue } from '../probes/constants.ts';
import { MACHINES } from '../probes/registers.ts';
import type * as ast from '../syntax/index.ts';
import { long } from '../tree/nodes.ts';
import { namesAssignedIn } from './ast-walk.ts';
import { decodedConstants } from './constant-sets.ts';
import type { Typed } from './drafts.ts';
import { decidedValue, lowerAs, lowerExpression } from './expressions.ts';
import { contextWithRegisters, type Scope, typeAt } from './scope.ts';
import { accessFrom } from './target-access.ts';
import { MissingInTarget, resolveTargetValue } from './target-values.ts';
import { findGlobal } from './variables.ts';

type Operator = ast.Expression & { kind: 'defined' | 'entry' | 'const' | 'perf' | 'probewrite' | 'deref' | 'register' };

/** Which locals a handler has can differ from one alias to the next. */
function isAssigned(scope: Scope, name: string): boolean {
  if (findGlobal(scope, name)) return true;
  if (!scope.inFunction) scope.routine.useContext();
  return scope.variables.find(name)?.written ?? false;
}

function isDefined(scope: Scope, operand: ast.Expression): boolean {
  if (operand.kind === 'identifier') return isAssigned(scope, operand.name);
  const trial = { ...scope, discarded: true, inDefined: true };
  try {
    if (operand.kind === 'target') resolveTargetValue(trial, operand, false);
    else lowerExpression(trial, operand);
    return true;
  } catch (error) {
    if (error instanceof MissingInTarget) return false;
    throw error;
  }
}

function requireGuru({ unit, session }: Scope, { at }: Operator, name: string): void {
  if (unit.tier === 'builtin' || session.options.guru) return;
  throw new CompileError(at, `${name} needs guru mode`, { hint: 'run with -g' });
}

function readCounter(scope: Scope, name: string, { at }: Operator): Expression {
  const { counters, afterwards } = scope.session;
  afterwards.push(() => {
    const names = counters.all().map((counter) => counter.name);
    if (names.includes(name)) return;
    throw new CompileError(at, `there is no counter '${readable(name)}'`, {
      hint: didYouMean(name, names) ?? 'declare it, as in: probe perf.hw.instructions.counter("NAME") {}',
    });
  });
  return accessFrom(scope, at).call('read_counter', [long(counters.indexOf(name))]);
}

const decodedConstant = ({ session }: Scope, name: string): bigint | undefined =>
  (session.decodedConstants ??= decodedConstants(session.library)).get(name);

export function lowerTargetOperator(scope: Scope, node: Operator): Typed {
  const { at } = node;
  const { target } = scope.session;
  const type = typeAt(scope, 'long', at);
  switch (node.kind) {
    case 'defined':
      return decidedValue(scope, node, isDefined(scope, node.operand));
    case 'entry':
      if (scope.atEntry) return scope.atEntry(node.operand, scope);
      throw new MissingInTarget(at, "@entry can be used only in the handler of a '.return' probe");
    case 'const': {
      const value = constantValue(node.name, target) ?? decodedConstant(scope, node.name);
      if (value !== undefined) return { code: long(value), type };
      throw new MissingInTarget(at, `the constant '${node.name}' is not known`, {
        hint: "the kernel's enumerators and its commonest macros are; write any other as a number",
      });
    }
    case 'deref': {
      requireGuru(scope, node, node.space === 'kernel' ? '@kderef' : '@uderef');
      const address = lowerAs(scope, node.address, 'long', 'an address');
      return { code: accessFrom(scope, at).read(node.space, address, node.size), type };
    }
    case 'register': {
      requireGuru(scope, node, node.space === 'kernel' ? '@kregister' : '@uregister');
      const code = contextWithRegisters(scope)?.register?.(MACHINES[target.architecture].dwarf[node.number] ?? '');
      if (code) return { code, type };
      throw new MissingInTarget(at, `this probe has no register ${node.number}`);
    }
    case 'probewrite':
      return decidedValue(scope, node, !!scope.probeBody && namesAssignedIn(scope.probeBody).includes(node.name));
    case 'perf':
      return { code: readCounter(scope, node.name, node), type };
  }
}
