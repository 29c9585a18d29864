// A string local that only ever reaches output is never built in the kernel. Each assignment keeps what the string
// is made of instead, and each read becomes the recipe, which `output.ts` then sends to the runtime:
//
//   if (c) s = sprintf("%x", a); else s = "none"     if (c) { s0 = a; tag = 1 } else tag = 2
//   print(s)                                         print(make_s(tag, s0))
import type { Expression, LocalReference, Routine, Statement, ValueType } from '@tapline/module/ir';
import { readBeforeAssigned } from '../tree/assignment.ts';
import { addLocal, assign, emptyValue, local, long } from '../tree/nodes.ts';
import { bottomUp, mapExpression, mapStatement, type Rewriter } from '../tree/rewrite.ts';
import { type AnyRoutine, item, localsNamed, some, walk, type Node } from '../tree/walk.ts';
import { Capture } from './capture.ts';
import { remoteOperands, type OutputContext } from './output.ts';

/** A recipe holds a copy of each recipe that it reads, so `b = a . a; c = b . b` doubles at every step. */
const MOST_PARTS = 64;

/** For each local, the values of the statements that assign it. */
type Assignments = Map<number, Map<Statement, Expression>>;

interface Plan {
  recipe: Expression;
  replacements: Map<Statement, Statement[]>;
}

function plainAssignment(node: Node): { index: number; value: Expression } | undefined {
  if (node.op !== 'evaluate' || node.value.op !== 'assign' || node.value.operator) return undefined;
  const { place, value } = node.value;
  return place.op === 'local' ? { index: place.index, value } : undefined;
}

function findCandidates(routine: AnyRoutine, { names, effects }: OutputContext): Assignments {
  const candidates: Assignments = new Map();
  /** Reads and writes of each local that are not yet known to be harmless. */
  const unexplained = new Map<number, number>();
  const note = (index: number, change: number): void =>
    void unexplained.set(index, (unexplained.get(index) ?? 0) + change);
  const waitingReads = (value: Expression): number[] => {
    const capture = new Capture(routine, names, effects);
    capture.template(value);
    return capture.values.flatMap(({ value: captured }) => {
      while (captured.op === 'sequence') captured = captured.result;
      return captured.op === 'local' ? [captured.index] : [];
    });
  };

  walk(routine.body, (node) => {
    for (const index of localsNamed(node)) note(index, 1);
    const plain = plainAssignment(node);
    if (plain && plain.index >= (routine.parameterCount ?? 0) && item(routine.locals, plain.index).type === 'string') {
      const values = candidates.get(plain.index) ?? new Map<Statement, Expression>();
      candidates.set(plain.index, values.set(node as Statement, plain.value));
      for (const index of [plain.index, ...waitingReads(plain.value)]) note(index, -1);
    } else if (node.op === 'print' || node.op === 'fail' || node.op === 'evaluate') {
      for (const index of remoteOperands(node)?.flatMap(waitingReads) ?? []) note(index, -1);
    }
  });

  // A string that the kernel must build needs its parts built too.
  const reject = (index: number): void => {
    const values = candidates.get(index);
    candidates.delete(index);
    for (const value of values?.values() ?? []) waitingReads(value).forEach(reject);
  };
  for (const [index, uses] of unexplained) if (uses !== 0) reject(index);

  // And one that is made from itself, or from very many others, has no recipe of a modest size.
  const finished = new Map<number, boolean>();
  const parts = new Map<number, number>();
  const partsIn = (value: Expression): number =>
    waitingReads(value).reduce((sum, read) => sum + ((candidates.has(read) && parts.get(read)) || 1), 0);
  const rejectUnbounded = (index: number): void => {
    if (finished.get(index) === false) reject(index);
    if (finished.has(index)) return;
    finished.set(index, false);
    for (const value of candidates.get(index)?.values() ?? []) {
      walk(value, (node) => localsNamed(node).forEach(rejectUnbounded));
      parts.set(index, Math.max(parts.get(index) ?? 0, partsIn(value)));
    }
    if ((parts.get(index) ?? 0) > MOST_PARTS) reject(index);
    finished.set(index, true);
  };
  [...candidates.keys()].forEach(rejectUnbounded);
  return candidates;
}

/** Adds locals to `routine`, and gives its new body. */
export function delayStrings(routine: AnyRoutine, context: OutputContext): Statement[] {
  // A `catch` could find an assignment half done.
  if (some(routine.body, ({ op }) => op === 'try')) return routine.body;
  const candidates = findCandidates(routine, context);
  if (candidates.size === 0) return routine.body;
  const mayBeEmpty = readBeforeAssigned(routine);
  const plans = new Map<number, Plan>();

  const planOf = (index: number): Plan | undefined => {
    const values = candidates.get(index);
    if (values && !plans.has(index)) {
      const rewritten = new Map([...values].map(([statement, value]) => [statement, to.expression(value)]));
      plans.set(index, makePlan(routine, item(routine.locals, index).name, rewritten, mayBeEmpty.has(index), context));
    }
    return plans.get(index);
  };
  const to: Rewriter = {
    expression: (node) => (node.op === 'local' ? (planOf(node.index)?.recipe ?? node) : mapExpression(node, to)),
    statements: (body) =>
      body.flatMap(
        (node) => planOf(plainAssignment(node)?.index ?? -1)?.replacements.get(node) ?? mapStatement(node, to),
      ),
  };
  return to.statements(routine.body);
}

function makePlan(
  routine: Routine,
  name: string,
  values: Map<Statement, Expression>,
  mayBeEmpty: boolean,
  { names, effects, remotes }: OutputContext,
): Plan {
  const slots: { variable: LocalReference; type: ValueType }[] = [];
  const choices = [...values].map(([statement, value]) => {
    const capture = new Capture(routine, names, effects);
    const template = capture.template(value);
    const used: number[] = [];
    const body = capture.values.map(({ value: captured, type }) => {
      let slot = slots.findIndex((other, index) => other.type === type && !used.includes(index));
      if (slot < 0) slot = slots.push({ variable: addLocal(routine, name, type), type }) - 1;
      used.push(slot);
      return { ...assign(item(slots, slot).variable, captured), at: statement.at };
    });
    const recipe = (variableOf: (slot: number) => Expression): Expression =>
      bottomUp({ expression: (node) => (node.op === 'local' ? variableOf(item(used, node.index)) : node) }).expression(
        template,
      );
    return { statement, body, used, recipe };
  });

  const [only] = choices;
  if (only && choices.length === 1 && !mayBeEmpty) {
    const recipe = only.recipe((slot) => item(slots, slot).variable);
    return { recipe, replacements: new Map([[only.statement, only.body]]) };
  }

  const tag = addLocal(routine, name, 'long');
  const cases = choices.map(({ recipe }, index) => ({
    values: [index + 1],
    body: [{ op: 'return' as const, value: recipe((slot) => local(slot + 1)) }],
  }));
  const parameters = ['long' as const, ...slots.map(({ type }) => type)];
  const maker = remotes.define(name, parameters, 'string', [{ op: 'switch', value: local(0), cases }]);
  const replacements = choices.map(({ statement, body, used }, index): [Statement, Statement[]] => {
    // Leaving a slot unassigned would have it emptied at the start of every run, whether or not this code is reached.
    const spare = mayBeEmpty ? [] : slots.filter((_, slot) => !used.includes(slot));
    const emptied = spare.map(({ variable, type }) => assign(variable, emptyValue(type)));
    return [statement, [...body, ...emptied, assign(tag, long(index + 1))]];
  });
  const recipe: Expression = { op: 'call', function: maker, args: [tag, ...slots.map(({ variable }) => variable)] };
  return { recipe, replacements: new Map(replacements) };
}
