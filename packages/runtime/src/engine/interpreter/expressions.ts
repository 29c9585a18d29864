// Compiles expressions to closures. The IR is typed, so operands are not checked again.
import { damagedModule } from '@tapline/module';
import {
  ARITHMETIC,
  type ArithmeticOperator,
  type Assignment,
  COMPARISONS,
  type Expression,
  FAILURES,
  type Position,
  wrap,
} from '@tapline/module/ir';
import { compileKeys, compileRead, compileSelection, storeItem } from './globals.ts';
import { compileIntrinsic } from './intrinsics.ts';
import { type Evaluate, itemAt, type Machine, zeroOf } from './machine.ts';
import { compileFormat } from './printing.ts';
import { ScriptError } from './script-error.ts';
import { compileBody } from './statements.ts';
import { compileBucket, compileExtract, compileHistogramText } from './statistics.ts';
import type { Value } from './store.ts';

export type Node<Op extends Expression['op']> = Extract<Expression, { op: Op }>;

export function compileLong(machine: Machine, node: Expression): Evaluate<bigint> {
  return compileExpression(machine, node) as Evaluate<bigint>;
}

export function compileString(machine: Machine, node: Expression): Evaluate<string> {
  return compileExpression(machine, node) as Evaluate<string>;
}

/** Each evaluation gives a new array. */
export function compileList(machine: Machine, nodes: Expression[]): Evaluate<Value[]> {
  const items = nodes.map((node) => compileExpression(machine, node));
  return (frame) => items.map((item) => item(frame));
}

export function compileExpression(machine: Machine, node: Expression): Evaluate {
  switch (node.op) {
    case 'long':
    case 'string': {
      const value = node.op === 'string' ? machine.cut(node.value) : node.value;
      return () => value;
    }
    case 'local': {
      const { index } = node;
      return (frame) => frame[index] as Value;
    }
    case 'global':
      return compileRead(machine, node);
    case 'assign':
      return compileAssignment(machine, node);
    case 'unary': {
      const [apply, operand] = [UNARY[node.operator], compileLong(machine, node.operand)];
      return (frame) => apply(operand(frame));
    }
    case 'arithmetic': {
      const apply = arithmetic(node.operator, node.at);
      const [left, right] = [compileLong(machine, node.left), compileLong(machine, node.right)];
      return (frame) => apply(left(frame), right(frame));
    }
    case 'compare': {
      const holds = COMPARISONS[node.operator];
      const [left, right] = [compileExpression(machine, node.left), compileExpression(machine, node.right)];
      return (frame) => (holds(left(frame), right(frame)) ? 1n : 0n);
    }
    case 'logical': {
      const [left, right] = [compileLong(machine, node.left), compileLong(machine, node.right)];
      if (node.operator === '&&') return (frame) => (left(frame) !== 0n && right(frame) !== 0n ? 1n : 0n);
      return (frame) => (left(frame) !== 0n || right(frame) !== 0n ? 1n : 0n);
    }
    case 'conditional': {
      const condition = compileLong(machine, node.condition);
      const [then, otherwise] = [compileExpression(machine, node.then), compileExpression(machine, node.otherwise)];
      return (frame) => (condition(frame) !== 0n ? then(frame) : otherwise(frame));
    }
    case 'concat': {
      const parts = compileList(machine, node.parts);
      return (frame) => machine.cut(parts(frame).join(''));
    }
    case 'format':
      return cutToString(machine, compileFormat(machine, node.parts));
    case 'call':
      return compileCall(machine, node);
    case 'intrinsic':
      return compileIntrinsic(machine, node);
    case 'lookup':
      return compileLookup(machine, node);
    case 'contains': {
      const select = compileSelection(machine, node.global, node.pattern);
      return (frame) => (select(frame).length > 0 ? 1n : 0n);
    }
    case 'extract':
      return compileExtract(machine, node);
    case 'bucket':
      return compileBucket(machine, node);
    case 'histogramText':
      return cutToString(machine, compileHistogramText(machine, node));
    case 'sequence': {
      const [body, result] = [compileBody(machine, node.body), compileExpression(machine, node.result)];
      return (frame) => {
        body(frame);
        return result(frame);
      };
    }
    default:
      throw damagedModule(`it has an expression of the unknown kind ${(node satisfies never as Expression).op}`);
  }
}

const UNARY: Record<Node<'unary'>['operator'], (operand: bigint) => bigint> = {
  '-': (operand) => wrap(-operand),
  '~': (operand) => ~operand,
  '!': (operand) => (operand === 0n ? 1n : 0n),
};

function arithmetic(operator: ArithmeticOperator, at: Position | undefined): (left: bigint, right: bigint) => bigint {
  const apply = ARITHMETIC[operator];
  if (operator !== '/' && operator !== '%') return apply;
  return (left, right) => {
    if (right === 0n) throw new ScriptError(FAILURES.divisionByZero, at);
    return apply(left, right);
  };
}

function cutToString(machine: Machine, output: Evaluate<string>): Evaluate<string> {
  return (frame) => {
    const text = machine.cut(output(frame));
    const end = text.indexOf('\0');
    return end < 0 ? text : text.slice(0, end);
  };
}

type Combine = (old: Value, operand: Value) => Value;

function combiner(machine: Machine, { operator, at }: Assignment): Combine {
  if (operator === undefined) return (_old, operand) => operand;
  if (operator === '.') return (old, operand) => machine.cut(`${old}${operand}`);
  return arithmetic(operator, at) as Combine;
}

function compileAssignment(machine: Machine, node: Assignment): Evaluate {
  const { place, yieldsOld = false, at } = node;
  const { index } = place;
  const combine = combiner(machine, node);
  const value = compileExpression(machine, node.value);
  if (place.op === 'local') {
    return (frame) => {
      const operand = value(frame);
      const old = frame[index] as Value;
      const updated = (frame[index] = combine(old, operand));
      return yieldsOld ? old : updated;
    };
  }
  const [global, store, keysOf] = [machine.global(index), machine.store(index), compileKeys(machine, place)];
  const zero = zeroOf(global.type);
  const needsOld = yieldsOld || node.operator !== undefined;
  return (frame) => {
    const keys = keysOf(frame);
    const operand = value(frame);
    const old = needsOld ? ((store.get(keys) as Value | undefined) ?? zero) : zero;
    const updated = combine(old, operand);
    storeItem(global, store, keys, updated, at);
    return yieldsOld ? old : updated;
  };
}

function compileCall(machine: Machine, node: Node<'call'>): Evaluate {
  const argsOf = compileList(machine, node.args);
  const callee = machine.functionAt(node.function);
  return (frame) => {
    const args = argsOf(frame);
    try {
      return callee(args);
    } catch (error) {
      if (error instanceof ScriptError) error.at ??= node.at;
      throw error;
    }
  };
}

function compileLookup(machine: Machine, node: Node<'lookup'>): Evaluate {
  const table = itemAt(machine.program.tables, node.table, 'table');
  const values = table.type === 'string' ? table.values.map((text) => machine.cut(text)) : table.values;
  const [index, zero] = [compileLong(machine, node.index), zeroOf(table.type)];
  return (frame) => values[Number(index(frame))] ?? zero;
}
