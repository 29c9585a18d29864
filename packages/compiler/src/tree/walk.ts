// Reading the IR.
import { INTRINSICS } from '@tapline/module/ir';
import type { Expression, FormatPart, Global, Intrinsic, IntrinsicName, KeyPattern, Routine } from '@tapline/module/ir';
import type { ScriptFunction, Statement, ValueType } from '@tapline/module/ir';

export type Node = Expression | Statement;

/** A handler, or a function with its parameters. */
export type AnyRoutine = Routine & { parameterCount?: number };

/** The item at an index that the IR itself gave. */
export function item<T>(list: readonly T[], index: number): T {
  const found = list[index];
  if (found === undefined) throw new RangeError(`the IR refers to item ${index} of ${list.length}`);
  return found;
}

export function formatOperands(parts: FormatPart[]): Expression[] {
  const operands: Expression[] = [];
  for (const part of parts) {
    if (typeof part === 'string') continue;
    if (part.width) operands.push(part.width);
    if (part.precision) operands.push(part.precision);
    operands.push(part.value);
  }
  return operands;
}

const given = (pattern: KeyPattern): Expression[] => pattern.filter((key) => key !== null);

const NONE: readonly never[] = [];

/** A node's operands and bodies, in the order in which they run. What it assigns to is not among them. */
export function partsOf(node: Node): readonly (Expression | Statement[])[] {
  switch (node.op) {
    case 'long':
    case 'string':
    case 'local':
    case 'leave':
      return NONE;
    case 'global':
      return node.keys;
    case 'assign':
      return node.place.op === 'global' ? [...node.place.keys, node.value] : [node.value];
    case 'unary':
      return [node.operand];
    case 'arithmetic':
    case 'compare':
    case 'logical':
      return [node.left, node.right];
    case 'conditional':
    case 'if':
      return [node.condition, node.then, node.otherwise];
    case 'concat':
      return node.parts;
    case 'format':
    case 'print':
      return formatOperands(node.parts);
    case 'call':
    case 'intrinsic':
      return node.args;
    case 'lookup':
      return [node.index];
    case 'contains':
    case 'delete':
      return given(node.pattern);
    case 'extract':
    case 'histogramText':
    case 'printHistogram':
      return node.statistic.keys;
    case 'bucket':
      return [node.index, ...node.statistic.keys];
    case 'record':
      return [...node.statistic.keys, node.value];
    case 'sequence':
      return [node.body, node.result];
    case 'evaluate':
      return [node.value];
    case 'switch':
      return [node.value, ...node.cases.map(({ body }) => body)];
    case 'loop':
      return [node.condition, node.body];
    case 'foreach':
      return [...(node.limit ? [node.limit] : []), ...given(node.pattern), node.body];
    case 'block':
      return [node.body];
    case 'return':
      return node.value ? [node.value] : [];
    case 'try':
      return [node.body, node.handler];
    case 'fail':
      return [node.message];
  }
}

type Visitor = (node: Node) => unknown;

function searchEach(parts: readonly (Node | Statement[])[], visit: Visitor, mayStop: boolean): boolean {
  for (const part of parts) {
    if (Array.isArray(part) ? searchEach(part, visit, mayStop) : search(part, visit, mayStop)) return true;
  }
  return false;
}

/** Every pass comes through here, so the commonest nodes are followed without making a list of their parts. */
function search(node: Node, visit: Visitor, mayStop: boolean): boolean {
  if (visit(node) && mayStop) return true;
  switch (node.op) {
    case 'local':
    case 'long':
    case 'string':
      return false;
    case 'evaluate':
      return search(node.value, visit, mayStop);
    case 'assign':
      if (node.place.op === 'global' && searchEach(node.place.keys, visit, mayStop)) return true;
      return search(node.value, visit, mayStop);
    case 'arithmetic':
    case 'compare':
      return search(node.left, visit, mayStop) || search(node.right, visit, mayStop);
    default:
      return searchEach(partsOf(node), visit, mayStop);
  }
}

/** Visits every node, parents first. */
export function walk(root: Node | Statement[], visit: (node: Node) => void): void {
  searchEach([root], visit, false);
}

export function some(root: Node | Statement[], test: (node: Node) => boolean): boolean {
  return searchEach([root], test, true);
}

export function count(root: Node | Statement[]): number {
  let total = 0;
  walk(root, () => total++);
  return total;
}

/** A test for a call of one of these intrinsics. */
export const callsIntrinsic =
  (...names: IntrinsicName[]) =>
  (node: Node): boolean =>
    node.op === 'intrinsic' && names.includes(node.name);

/** A test for a call of any intrinsic whose record passes `test`. */
export const callsIntrinsicThat =
  (test: (intrinsic: Intrinsic) => boolean | undefined) =>
  (node: Node): boolean =>
    node.op === 'intrinsic' && test(INTRINSICS[node.name]) === true;

/** The locals that a node itself writes. */
export function localsWritten(node: Node): readonly number[] {
  switch (node.op) {
    case 'assign':
      return node.place.op === 'local' ? [node.place.index] : NONE;
    case 'foreach':
      return node.valueLocal === undefined ? node.keyLocals : [...node.keyLocals, node.valueLocal];
    case 'try':
      return node.messageLocal === undefined ? NONE : [node.messageLocal];
    default:
      return NONE;
  }
}

/** The locals that a node itself reads or writes. */
export const localsNamed = (node: Node): readonly number[] =>
  node.op === 'local' ? [node.index] : localsWritten(node);

/** The global that a node itself touches, and the keys that it gives. */
export function globalTouched(node: Node): { index: number; keys: KeyPattern } | undefined {
  switch (node.op) {
    case 'global':
      return node;
    case 'assign':
      return node.place.op === 'global' ? node.place : undefined;
    case 'extract':
    case 'bucket':
    case 'record':
    case 'histogramText':
    case 'printHistogram':
      return node.statistic;
    case 'contains':
    case 'delete':
    case 'foreach':
      return { index: node.global, keys: node.pattern };
    default:
      return undefined;
  }
}

/** Whether control never comes out of the end. */
export function endsAbruptly(body: Statement[]): boolean {
  const last = body.at(-1);
  if (last?.op === 'if') return endsAbruptly(last.then) && endsAbruptly(last.otherwise);
  return last?.op === 'return' || last?.op === 'leave' || last?.op === 'fail';
}

/** The indexes of the functions that some code reaches, each after those that it calls, cycles aside. */
export function reachedFunctions(
  roots: (Node | Statement[])[],
  functions: ScriptFunction[],
  skips?: (index: number) => boolean,
): number[] {
  const seen = new Set<number>();
  const ordered: number[] = [];
  const visit = (node: Node): void => {
    if (node.op !== 'call' || seen.has(node.function) || skips?.(node.function)) return;
    seen.add(node.function);
    walk(item(functions, node.function).body, visit);
    ordered.push(node.function);
  };
  for (const root of roots) walk(root, visit);
  return ordered;
}

/** What the indexes in a routine's code refer to. */
export interface Names {
  globals: Global[];
  functions: ScriptFunction[];
  tables: { type: ValueType }[];
}

export function typeOf(node: Expression, routine: Routine, names: Names): ValueType | 'void' {
  switch (node.op) {
    case 'string':
    case 'concat':
    case 'format':
    case 'histogramText':
      return 'string';
    case 'local':
      return item(routine.locals, node.index).type;
    case 'global':
      return item(names.globals, node.index).type === 'string' ? 'string' : 'long';
    case 'assign':
      return typeOf(node.place, routine, names);
    case 'conditional':
      return typeOf(node.then, routine, names);
    case 'sequence':
      return typeOf(node.result, routine, names);
    case 'call':
      return item(names.functions, node.function).result;
    case 'intrinsic':
      return INTRINSICS[node.name].result;
    case 'lookup':
      return item(names.tables, node.table).type;
    default:
      return 'long';
  }
}
