// Turns a kernel routine's output, and its errors that nothing can catch, into calls of remote functions.
import { INTRINSICS } from '@tapline/module/ir';
import type { Expression, FormatPart, Routine, Statement } from '@tapline/module/ir';
import { type Effects, isDump } from '../tree/effects.ts';
import { evaluate, long } from '../tree/nodes.ts';
import { mapExpression, mapFormat, mapStatement, type Rewriter } from '../tree/rewrite.ts';
import { item, type Names } from '../tree/walk.ts';
import { Capture } from './capture.ts';
import type { Remotes } from './remote.ts';

export interface OutputContext {
  names: Names;
  effects: Effects;
  remotes: Remotes;
}

/** The operands of a statement that the runtime must carry out. */
export function remoteOperands(node: Statement): Expression[] | undefined {
  if (node.op === 'fail') return [node.message];
  if (node.op === 'print') return node.parts.flatMap((part) => (typeof part === 'string' ? [] : [part.value]));
  if (node.op !== 'evaluate' || node.value.op !== 'intrinsic') return undefined;
  const { engine, result } = INTRINSICS[node.value.name];
  return engine === 'runtime' && result === 'void' ? node.value.args : undefined;
}

/** A `fail` whose message has become a remote call is one that the runtime reports. */
export function sendOutput(routine: Routine, mayBeCaught: boolean, context: OutputContext): Statement[] {
  const rewriter = (inTry: boolean): Rewriter => {
    const to: Rewriter = {
      expression: (node) => mapExpression(node, to),
      statements: (body) => body.map((node) => rewrite(node, to, inTry)),
    };
    return to;
  };

  const rewrite = (original: Statement, to: Rewriter, inTry: boolean): Statement => {
    if (original.op === 'try') {
      return { ...original, body: rewriter(true).statements(original.body), handler: to.statements(original.handler) };
    }
    const node = mapStatement(original, to);
    if (!remoteOperands(node) || (node.op === 'fail' && inTry)) return node;
    const call = remoteCall(node, routine, context);
    return node.op === 'fail' ? { ...node, message: call } : { ...evaluate(call), at: node.at };
  };

  return rewriter(mayBeCaught).statements(routine.body);
}

function remoteCall(node: Statement, routine: Routine, { names, effects, remotes }: OutputContext): Expression {
  const capture = new Capture(routine, names, effects);
  const to: Rewriter = { expression: capture.template, statements: (body) => body };
  const dumps = new Map<number, Expression>();

  const partTemplate = (part: FormatPart): FormatPart[] => {
    if (typeof part === 'string' || !isDump(part.specifier)) return mapFormat([part], capture.template);
    const width = part.width && capture.template(part.width);
    const precision = part.precision && capture.template(part.precision);
    dumps.set(capture.values.length, precision ?? long(1));
    return [{ ...part, width, precision, value: capture.take(part.value) }];
  };

  // The message carries the position, so that statements which differ in nothing else share a function.
  let template: Statement;
  if (node.op === 'print') template = { op: 'print', parts: node.parts.flatMap(partTemplate) };
  else if (node.op === 'evaluate') template = evaluate(mapExpression(node.value, to));
  else template = { ...mapStatement(node, to), at: undefined };

  const parameters = capture.values.map((_, index) => (dumps.has(index) ? 'string' : item(capture.values, index).type));
  const args = capture.values.map(({ value }) => value);
  return { op: 'call', function: remotes.add(template, parameters, dumps), args, at: node.at };
}
