// Statements, and a routine's body as a whole.
import type { Expression, Statement } from '@tapline/module/ir';
import { readBeforeAssigned } from '../../tree/assignment.ts';
import { item } from '../../tree/walk.ts';
import { Label } from '../bpf/operations.ts';
import { lowerDelete, lowerForeach } from './arrays.ts';
import { lowerFail, lowerTry, spendActions } from './failures.ts';
import { homesOfLocals } from './homes.ts';
import { jumpOn, lowerChoice, lowerLong } from './longs.ts';
import type { Lowering, Variable } from './lowering.ts';
import { clearVariable } from './memory.ts';
import { lowerRemoteCall } from './messages.ts';
import { lowerRecord, printHistogram } from './statistics.ts';
import { lowerString } from './strings.ts';
import { assignLong } from './variables.ts';

export function declareLocal(cx: Lowering, index: number): Variable {
  const isString = item(cx.routine.locals, index).type === 'string';
  const variable = isString ? cx.newText(cx.plan.sizes.ofLocal(cx.routine, index)) : cx.newCell();
  cx.locals.set(index, variable);
  return variable;
}

/** The parameters are declared already. `skipped` statements at the start have been dealt with. */
export function lowerRoutine(cx: Lowering, skipped = 0): void {
  for (const index of readBeforeAssigned(cx.routine)) clearVariable(cx, declareLocal(cx, index));
  cx.homes = homesOfLocals(cx.routine, new Set(cx.locals.keys()));
  lowerBody(cx, cx.routine.body, skipped);
}

function withinHome(cx: Lowering, home: object, work: () => void): void {
  cx.frame.scoped(() => {
    for (const index of cx.homes.get(home) ?? []) declareLocal(cx, index);
    work();
  });
}

export function lowerBody(cx: Lowering, body: Statement[], skipped = 0): void {
  const outer = cx.at;
  const moveTo = (at: typeof outer): void => {
    if (at !== cx.at) cx.b.emit({ op: 'position', position: cx.resources.positionOf((cx.at = at)) });
  };
  withinHome(cx, body, () => {
    for (const statement of body.slice(skipped)) {
      moveTo(statement.at ?? outer);
      withinHome(cx, statement, () => lowerStatement(cx, statement));
    }
  });
  moveTo(outer);
}

export function discard(cx: Lowering, node: Expression): void {
  if (node.op === 'call' && cx.plan.remotes.get(node.function)) lowerRemoteCall(cx, node);
  else if (cx.typeOf(node) === 'string') lowerString(cx, node);
  else if (node.op === 'assign') assignLong(cx, node, false);
  else lowerLong(cx, node);
}

function lowerStatement(cx: Lowering, node: Statement): void {
  const { b } = cx;
  switch (node.op) {
    case 'evaluate':
      return discard(cx, node.value);
    case 'if':
      return lowerChoice(
        cx,
        node.condition,
        () => lowerBody(cx, node.then),
        () => lowerBody(cx, node.otherwise),
      );
    case 'switch':
      return lowerSwitch(cx, node);
    case 'loop': {
      const done = new Label();
      const top = cx.steps.markResumable();
      jumpOn(cx, node.condition, false, done);
      spendActions(cx, node.cost, node.at);
      lowerBody(cx, node.body);
      cx.steps.continueAt(top);
      return void b.mark(done);
    }
    case 'foreach':
      return lowerForeach(cx, node);
    case 'block': {
      const end = new Label();
      cx.labels.set(node.label, end);
      lowerBody(cx, node.body);
      return void b.mark(end);
    }
    case 'leave':
      return b.jump(cx.labels.get(node.label) ?? new Label());
    case 'return':
      return cx.around.leave(node.value);
    case 'try':
      return lowerTry(cx, node);
    case 'fail':
      return lowerFail(cx, node);
    case 'record':
      return lowerRecord(cx, node);
    case 'delete':
      return lowerDelete(cx, node);
    case 'printHistogram':
      return printHistogram(cx, node);
    case 'print':
      throw new Error('a print that was not made into a message');
  }
}

function lowerSwitch(cx: Lowering, node: Statement & { op: 'switch' }): void {
  const done = new Label();
  const cases = node.cases.map((choice) => ({ ...choice, label: new Label() }));
  const targets = cases.flatMap(({ values, label }) => values.map((value): [number, Label] => [value, label]));
  cx.b.dispatch(lowerLong(cx, node.value), targets, done);
  for (const { label, body } of cases) {
    cx.b.mark(label);
    lowerBody(cx, body);
    cx.b.jump(done);
  }
  cx.b.mark(done);
}
