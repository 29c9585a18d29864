// Evaluating several operands in order, so that each keeps its value while the later ones run.
import type { Expression } from '@tapline/module/ir';
import { Effect } from '../../tree/effects.ts';
import type { Address, Operand } from '../bpf/operations.ts';
import { lowerLong } from './longs.ts';
import { asCell, type Lowering } from './lowering.ts';
import { copyOf, type StringValue } from './memory.ts';
import { lowerString } from './strings.ts';

/** A long may wait in memory, to be loaded when it is wanted. */
export type Value = Operand | Address | StringValue;

const MOST_WAITING = 3;
const CHANGES_VARIABLES = Effect.writesLocal | Effect.writesGlobal | Effect.readsMemory;

export const isString = (value: Value): value is StringValue =>
  typeof value === 'string' || (typeof value === 'object' && 'size' in value);

export function longOf(cx: Lowering, value: Value | undefined): Operand {
  if (value === undefined || isString(value)) throw new Error('a long operand is missing');
  return cx.read(value);
}

export function stringOf(value: Value | undefined): StringValue {
  if (value === undefined || !isString(value)) throw new Error('a string operand is missing');
  return value;
}

/** Evaluates one operand, and keeps it safe from `later`. */
export const lowerBefore = (cx: Lowering, node: Expression, later: Expression[]): Value =>
  lowerFacing(cx, node, effectsAfterEach(cx, [node, ...later])[0]);

/** For each operand, what those after it may do. There is nothing for the last. */
function effectsAfterEach({ plan }: Lowering, nodes: Expression[]): number[] {
  let effects = 0;
  return nodes
    .slice(1)
    .reverse()
    .map((node) => (effects |= plan.effects.of(node)))
    .reverse();
}

function lowerFacing(cx: Lowering, node: Expression, later: number | undefined): Value {
  const laterMay = (effects: number): boolean => ((later ?? 0) & effects) !== 0;
  const mayChange = laterMay(CHANGES_VARIABLES);
  if (cx.typeOf(node) === 'string') {
    const { top } = cx.frame;
    const value = lowerString(cx, node);
    const isOwnCopy = typeof value === 'string' || (cx.frame.isScratch && value.address.offset >= top);
    return mayChange && !isOwnCopy ? copyOf(cx, value) : value;
  }
  if (node.op === 'local' && !mayChange) return asCell(cx.local(node.index));
  const value = lowerLong(cx, node);
  if (typeof value === 'bigint' || later === undefined) return value;
  // No register outlives a step.
  if (cx.frame.isScratch && (cx.waiting >= MOST_WAITING || laterMay(Effect.suspends))) {
    const cell = cx.newCell();
    cx.write(cell, value);
    return cell;
  }
  cx.waiting++;
  return mayChange ? cx.b.copy(value) : value;
}

export function lowerOperands(cx: Lowering, nodes: Expression[]): Value[] {
  const { waiting } = cx;
  const later = effectsAfterEach(cx, nodes);
  const values = nodes.map((node, index) => lowerFacing(cx, node, later[index]));
  cx.waiting = waiting;
  return values;
}

export function lowerLongs(cx: Lowering, left: Expression, right: Expression): [Operand, Operand] {
  const [first, second] = lowerOperands(cx, [left, right]);
  return [longOf(cx, first), longOf(cx, second)];
}
