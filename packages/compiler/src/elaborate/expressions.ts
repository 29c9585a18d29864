// Expressions, from the syntax tree to the IR.
import { typeName } from '@tapline/debuginfo';
import type { ComparisonOperator, Expression, ValueType } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import { type Expression as Node, isComparison, printExpression } from '../syntax/index.ts';
import { compareLongs, long, text } from '../tree/nodes.ts';
import { lowerCall } from './calls.ts';
import type { Holder, Pointer, Typed } from './drafts.ts';
import { settled, type Type } from './inference.ts';
import { assignLiveValue, isLiveValue } from './live-value.ts';
import { lowerMatch } from './matching.ts';
import { placed, type Scope, typeAt } from './scope.ts';
import { lowerBucket, lowerExtract, lowerRecordValue } from './statistics.ts';
import { lowerTargetOperator } from './target-operators.ts';
import { lowerTargetValue } from './target-values.ts';
import { findGlobal, lowerPattern, lowerPlace, pointerIn, requireGlobal } from './variables.ts';

type Of<Kind> = Node & { kind: Kind };

/** As `settled`, for an expression. Printing it for a message is put off until there is one. */
export function settledType(type: Type, node: Node): ValueType {
  if (type.value) return type.value;
  if (node.kind === 'call') throw new CompileError(node.at, `unresolved type: '${node.name}' gives no value`);
  return settled(type, `'${printExpression(node)}'`, node.at);
}

/** An expression that has to be of the type of what `subject` describes. */
export function lowerInto(scope: Scope, node: Node, type: Type, subject: string): Typed {
  const typed = lowerExpression(scope, node);
  type.accept(typed.type, node.at, subject);
  return typed;
}

export function lowerAs(scope: Scope, node: Node, type: ValueType, subject: string): Expression {
  return lowerInto(scope, node, typeAt(scope, type, node.at), subject).code;
}

export function lowerCondition(scope: Scope, node: Node): Typed {
  return lowerInto(scope, node, typeAt(scope, 'long', node.at), 'a condition');
}

export const decidedValue = (scope: Scope, node: Node, decided: boolean): Typed => ({
  code: long(decided),
  type: typeAt(scope, 'long', node.at),
  decided,
});

const samePointer = (left: Pointer, right: Pointer): boolean =>
  left.space === right.space &&
  typeName(left.type).replaceAll(' const', '') === typeName(right.type).replaceAll(' const', '');

export function rememberPointer(holder: Holder, pointer: Pointer | undefined): void {
  if (!pointer || holder.pointer === 'mixed') return;
  holder.pointer = !holder.pointer || samePointer(holder.pointer, pointer) ? pointer : 'mixed';
}

/** With `used` false, nothing takes the expression's value, so that `x++` does not count as reading `x`. */
export function lowerAssignment(scope: Scope, node: Of<'assign' | 'increment'>, used: boolean): Typed {
  const { target, at } = node;
  if (target.kind === 'target') {
    if (isLiveValue(scope, target)) return assignLiveValue(scope, node, target, used);
    throw new CompileError(at, 'a script cannot change the program that it probes', {
      hint: 'eBPF only reads; copy the value to a variable of the script',
    });
  }
  const operator = node.kind === 'assign' ? node.operator : node.operator === '++' ? '+' : '-';
  const { place, holder } = lowerPlace(scope, target, { reads: used && operator !== undefined, writes: true });
  if (operator) {
    const subject = `what '${node.kind === 'assign' ? `${operator}=` : node.operator}' changes`;
    typeAt(scope, operator === '.' ? 'string' : 'long', at).accept(holder.type, target.at, subject);
  }
  const value = node.kind === 'assign' ? lowerInto(scope, node.value, holder.type, `'${holder.name}'`) : undefined;
  if (!operator) rememberPointer(holder, value?.pointer);
  const code: Expression = {
    op: 'assign',
    place,
    value: value?.code ?? long(1),
    ...(operator && { operator }),
    ...(used && node.kind === 'increment' && !node.prefix && { yieldsOld: true }),
    ...placed(scope, at),
  };
  return { code, type: holder.type, pointer: operator ? undefined : value?.pointer };
}

function lowerComparison(scope: Scope, node: Of<'binary'>, operator: ComparisonOperator): Expression {
  const left = lowerExpression(scope, node.left);
  const right = lowerInto(scope, node.right, left.type, `the left side of '${operator}'`);
  const operands = { left: left.code, right: right.code };
  return scope.session.laterExpression(() => ({
    op: 'compare',
    operator,
    type: settledType(left.type, node.left),
    ...operands,
  }));
}

function lowerLogical(scope: Scope, node: Of<'binary'>, operator: '&&' | '||'): Typed {
  const left = lowerCondition(scope, node.left);
  if (left.decided === (operator === '||')) return left;
  const right = lowerCondition(scope, node.right);
  const { type } = right;
  if (left.decided === undefined)
    return { code: { op: 'logical', operator, left: left.code, right: right.code }, type };
  return right.decided === undefined ? { code: compareLongs(right.code, '!=', long(0)), type } : right;
}

function lowerBinary(scope: Scope, node: Of<'binary'>): Typed {
  const { operator, at } = node;
  if (operator === '&&' || operator === '||') return lowerLogical(scope, node, operator);
  if (isComparison(operator)) return { code: lowerComparison(scope, node, operator), type: typeAt(scope, 'long', at) };
  const type = operator === '.' ? 'string' : 'long';
  const left = lowerAs(scope, node.left, type, `an operand of '${operator}'`);
  const right = lowerAs(scope, node.right, type, `an operand of '${operator}'`);
  const code: Expression =
    operator === '.'
      ? { op: 'concat', parts: [left, right] }
      : { op: 'arithmetic', operator, left, right, ...placed(scope, at) };
  return { code, type: typeAt(scope, type, at) };
}

function lowerUnary(scope: Scope, node: Of<'unary'>): Typed {
  const { operator } = node;
  const type = typeAt(scope, 'long', node.at);
  const { code, decided } = lowerInto(scope, node.operand, type, `the operand of '${operator}'`);
  if (operator === '!' && decided !== undefined) return decidedValue(scope, node, !decided);
  return { code: operator === '+' ? code : { op: 'unary', operator, operand: code }, type };
}

function lowerConditional(scope: Scope, node: Of<'conditional'>): Typed {
  const condition = lowerCondition(scope, node.condition);
  if (condition.decided !== undefined) return lowerExpression(scope, condition.decided ? node.then : node.otherwise);
  const then = lowerExpression(scope, node.then);
  const otherwise = lowerInto(scope, node.otherwise, then.type, "the other branch of '?:'");
  const either: Holder = { name: '?:', at: node.at, type: then.type };
  for (const { pointer } of [then, otherwise]) rememberPointer(either, pointer);
  const code = scope.session.laterExpression(() => {
    settledType(then.type, node.then);
    return { op: 'conditional', condition: condition.code, then: then.code, otherwise: otherwise.code };
  });
  return { code, type: then.type, pointer: pointerIn(either) };
}

function lowerVariable(scope: Scope, node: Of<'identifier' | 'index'>): Typed {
  if (node.kind === 'index' && !findGlobal(scope, node.array.name) && scope.variables.find(node.array.name)?.pointer) {
    const accessors = node.keys.map((index) => ({ kind: 'element', index, at: index.at }) as const);
    const base = { kind: 'pointer', operand: node.array } as const;
    return lowerTargetValue(scope, { kind: 'target', base, accessors, addressOf: false, pretty: 0, at: node.at });
  }
  const { place, holder } = lowerPlace(scope, node, { reads: true, writes: false });
  return { code: place, type: holder.type, pointer: pointerIn(holder) };
}

export function lowerExpression(scope: Scope, node: Node): Typed {
  scope.session.countOperation();
  switch (node.kind) {
    case 'number':
      return { code: long(node.value), type: typeAt(scope, 'long', node.at) };
    case 'string':
      return { code: text(node.value), type: typeAt(scope, 'string', node.at) };
    case 'identifier':
    case 'index':
      return lowerVariable(scope, node);
    case 'assign':
    case 'increment':
      return lowerAssignment(scope, node, true);
    case 'unary':
      return lowerUnary(scope, node);
    case 'binary':
      return lowerBinary(scope, node);
    case 'conditional':
      return lowerConditional(scope, node);
    case 'call':
      return lowerCall(scope, node);
    case 'match':
      return lowerMatch(scope, node);
    case 'in': {
      const global = requireGlobal(scope, node.array, 'an array');
      global.read = true;
      const pattern = lowerPattern(scope, global, node.pattern, node.array.at);
      return { code: { op: 'contains', global: global.index, pattern }, type: typeAt(scope, 'long', node.at) };
    }
    case 'extract':
      return lowerExtract(scope, node);
    case 'bucket':
      return lowerBucket(scope, node);
    case 'record':
      return lowerRecordValue(scope, node);
    case 'histogram':
      throw new CompileError(node.at, 'a histogram is not a value', {
        hint: 'print it alone, as in print(@hist_log(s)); index it; or go through its buckets with foreach',
      });
    case 'target':
      return lowerTargetValue(scope, node);
    default:
      return lowerTargetOperator(scope, node);
  }
}
