// Calls of the functions that were not inlined. Each has one frame at a fixed place, above the frames of all that it
// calls. A recursive function puts its frame aside for as long as another call of it may run.
import { FAILURES, type Expression, type ScriptFunction } from '@tapline/module/ir';
import { Effect } from '../../tree/effects.ts';
import { emptyValue } from '../../tree/nodes.ts';
import { item } from '../../tree/walk.ts';
import { after, Label, type Address, type Operand } from '../bpf/operations.ts';
import type { KernelPlan } from '../../place/plan.ts';
import { HEADER } from '../scratch.ts';
import { checkCallee, raiseWhen, spendActions } from './failures.ts';
import { lowerLong } from './longs.ts';
import { isText, Lowering, type LoweringContext, type Text } from './lowering.ts';
import { copyMemory, copyString } from './memory.ts';
import { positionFor } from './messages.ts';
import { isString, longOf, lowerOperands } from './operands.ts';
import { declareLocal, discard, lowerRoutine } from './statements.ts';
import { lowerStringInto } from './strings.ts';

type Call = Expression & { op: 'call' };

/** Where each argument goes in the transfer area. */
function argumentPlaces({ sizes }: KernelPlan, callee: ScriptFunction, transfer: Address): Text[] {
  let end = 0;
  return Array.from({ length: callee.parameterCount }, (_, index) => {
    const size = sizes.ofLocal(callee, index);
    end += size;
    return { address: after(transfer, end - size), size };
  });
}

export function transferSize(plan: KernelPlan, callee: ScriptFunction): number {
  const places = argumentPlaces(plan, callee, HEADER.busy);
  return Math.max(
    plan.sizes.ofResult(callee),
    places.reduce((sum, { size }) => sum + size, 0),
  );
}

const resultOf = (cx: Lowering, callee: ScriptFunction): Text => ({
  address: cx.steps.transfer,
  size: cx.plan.sizes.ofResult(callee),
});

function add({ b }: Lowering, counter: Address, amount: number): Operand {
  const sum = b.alu(b.load(counter), '+', amount);
  b.store(counter, sum);
  return sum;
}

function call(cx: Lowering, node: Call): ScriptFunction {
  const { b, steps, plan, frame } = cx;
  const callee = item(plan.program.functions, node.function);
  const savedSize = callee.recursive && 'recursive' in cx.routine && cx.routine.recursive ? frame.top - frame.start : 0;
  const values = lowerOperands(cx, node.args);
  argumentPlaces(plan, callee, steps.transfer).forEach((place, index) => {
    const value = item(values, index);
    if (isString(value)) copyString(cx, place, value);
    else b.store(place.address, longOf(cx, value));
  });
  if (callee.recursive) {
    raiseWhen(cx, [b.load(HEADER.depth), '>=', plan.program.limits.maxNesting], FAILURES.tooDeep, node.at);
    spendActions(cx, callee.cost, node.at);
    add(cx, HEADER.depth, 1);
  }
  if (savedSize > 0) {
    steps.largestSave = Math.max(steps.largestSave, savedSize);
    cx.callSubprogram('move', b.alu(add(cx, HEADER.savedEnd, savedSize), '-', savedSize), frame.start, savedSize);
  }
  b.store(HEADER.callPosition, positionFor(cx, node.at));

  const back = new Label();
  b.store(HEADER.returnTo, steps.idOf(back));
  // Only recursion could make a jump into a loop.
  if (callee.recursive) steps.continueAt(steps.idOf(steps.entryOf(node.function)));
  else b.jump(steps.entryOf(node.function));
  b.mark(back);

  if (savedSize > 0) cx.callSubprogram('move', frame.start, add(cx, HEADER.savedEnd, -savedSize), savedSize);
  if (callee.recursive) add(cx, HEADER.depth, -1);
  if (plan.mayBeCaught.has(node.function) && plan.effects.has(callee.body, Effect.mayFail)) checkCallee(cx);
  return callee;
}

export function callForLong(cx: Lowering, node: Call): Operand {
  return cx.b.load(resultOf(cx, call(cx, node)).address);
}

export function callForString(cx: Lowering, node: Call, to: Text): void {
  copyString(cx, to, resultOf(cx, call(cx, node)));
}

export function lowerFunction(
  index: number,
  callee: ScriptFunction,
  around: Omit<LoweringContext, 'routine' | 'leave'>,
): void {
  const { b, frame, resources } = around;
  const [returnTo, callPosition] = [frame.allocate(8), frame.allocate(8)];
  const leave = (value = emptyValue(callee.result)): void => {
    if (callee.result === 'void') discard(cx, value);
    else if (callee.result === 'string') lowerStringInto(cx, value, resultOf(cx, callee));
    else b.store(cx.steps.transfer, lowerLong(cx, value));
    cx.steps.continueAt(b.load(returnTo));
  };
  const cx: Lowering = new Lowering({ ...around, routine: callee, callPosition, leave });
  if (resources.plan.mayBeCaught.has(index)) cx.catcher = { kind: 'caller' };

  b.mark(cx.steps.entryOf(index));
  b.store(returnTo, b.load(HEADER.returnTo));
  b.store(callPosition, b.load(HEADER.callPosition));
  argumentPlaces(cx.plan, callee, cx.steps.transfer).forEach(({ address, size }, parameter) => {
    const variable = declareLocal(cx, parameter);
    if (isText(variable)) copyMemory(cx, variable.address, address, size);
    else cx.write(variable, b.load(address));
  });
  lowerRoutine(cx);
  leave();
}
