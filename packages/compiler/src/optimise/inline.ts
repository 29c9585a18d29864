// Puts a function's body in the place of a call.
import type { Expression, Position, Routine, ScriptFunction, Statement } from '@tapline/module/ir';
import { readBeforeAssigned } from '../tree/assignment.ts';
import { Effect, type Effects } from '../tree/effects.ts';
import { addLocal, assign, emptyValue, evaluate, isLiteral, local, sequence } from '../tree/nodes.ts';
import { bottomUp } from '../tree/rewrite.ts';
import { endsAbruptly, item, localsWritten, some, walk } from '../tree/walk.ts';

type Call = Expression & { op: 'call' };

const HAVE_POSITIONS = new Set([
  'assign',
  'arithmetic',
  'format',
  'call',
  'intrinsic',
  'extract',
  'bucket',
  'histogramText',
]);

const returns = (code: Statement | Statement[]): boolean => some(code, ({ op }) => op === 'return');

/** What every call of one function needs to know about it. */
interface Callee {
  written: Set<number>;
  needEmptying: Set<number>;
}

export class Inliner {
  /** Counts down, so as never to meet a label of the script's. */
  private lastLabel = 0;
  private readonly callees = new WeakMap<ScriptFunction, Callee>();

  constructor(private readonly effects: Effects) {}

  /** Adds the callee's locals to `caller`. */
  expand(call: Call, callee: ScriptFunction, caller: Routine): Expression {
    const { written, needEmptying } = this.study(callee);
    const opening: Statement[] = [];
    const replacements = callee.locals.map(({ name, type }, index): Expression => {
      const argument = call.args[index];
      if (argument && !written.has(index) && this.keepsItsValue(argument, call.args.slice(index + 1))) return argument;
      const variable = addLocal(caller, name, type);
      if (argument || needEmptying.has(index)) opening.push(assign(variable, argument ?? emptyValue(type)));
      return variable;
    });
    const body = this.renamed(callee.body, replacements, call.at);
    return sequence(opening, asExpression(body, callee.result) ?? this.withResultLocal(body, callee, caller));
  }

  private study(callee: ScriptFunction): Callee {
    let facts = this.callees.get(callee);
    if (!facts) {
      const written = new Set<number>();
      walk(callee.body, (node) => localsWritten(node).forEach((index) => written.add(index)));
      this.callees.set(callee, (facts = { written, needEmptying: readBeforeAssigned(callee) }));
    }
    return facts;
  }

  private keepsItsValue(argument: Expression, later: Expression[]): boolean {
    if (isLiteral(argument)) return true;
    return argument.op === 'local' && !later.some((other) => this.effects.has(other, Effect.writesLocal));
  }

  private renamed(body: Statement[], replacements: Expression[], at: Position | undefined): Statement[] {
    const labels = new Map<number, number>();
    const relabel = (label: number): number => {
      if (!labels.has(label)) labels.set(label, --this.lastLabel);
      return labels.get(label) ?? label;
    };
    return bottomUp({
      local: (index) => {
        const replacement = item(replacements, index);
        return replacement.op === 'local' ? replacement.index : index;
      },
      expression: (node) => {
        if (node.op === 'local') return item(replacements, node.index);
        return HAVE_POSITIONS.has(node.op) && !('at' in node && node.at) ? ({ ...node, at } as Expression) : node;
      },
      statement: (node) => [{ ...node, at: node.at ?? at, ...('label' in node && { label: relabel(node.label) }) }],
    }).statements(body);
  }

  private withResultLocal(body: Statement[], callee: ScriptFunction, caller: Routine): Expression {
    const label = --this.lastLabel;
    const result = addLocal(caller, callee.name, callee.result === 'void' ? 'long' : callee.result);
    const give = (value: Expression | undefined): Statement[] => {
      if (callee.result === 'void') return value ? [evaluate(value)] : [];
      return [assign(result, value ?? emptyValue(callee.result))];
    };
    const rewritten = bottomUp({
      statement: (node) => (node.op === 'return' ? [...give(node.value), { op: 'leave', label }] : [node]),
    }).statements(body);
    const block: Statement = {
      op: 'block',
      label,
      body: endsAbruptly(body) ? rewritten : [...rewritten, ...give(undefined)],
    };
    return sequence([block], callee.result === 'void' ? emptyValue('void') : local(result.index));
  }
}

/**
 * The body as one expression, where its returns allow that. A string that is chosen by an `if` is left to a local,
 * through which each choice can still be sent to the runtime unbuilt.
 */
function asExpression(body: Statement[], type: ScriptFunction['result']): Expression | undefined {
  const index = body.findIndex(returns);
  const first = body[index];
  if (!first) return sequence(body, emptyValue(type));
  const before = body.slice(0, index);
  if (first.op === 'return') return sequence(before, first.value ?? emptyValue(type));
  if (first.op !== 'if' || type !== 'long' || first.otherwise.length > 0 || !endsAbruptly(first.then)) return undefined;
  const then = asExpression(first.then, type);
  const otherwise = then && asExpression(body.slice(index + 1), type);
  return then && otherwise && sequence(before, { op: 'conditional', condition: first.condition, then, otherwise });
}
