// Run-time errors: to a `catch`, out to the caller, or to the runtime, which ends the run of the handler.
import { FAILURES, type Expression, type FormatPart, type Position, type Statement } from '@tapline/module/ir';
import { local } from '../../tree/nodes.ts';
import type { Input, Test } from '../bpf/builder.ts';
import { Label, type Operand } from '../bpf/operations.ts';
import { errorSizeFor, HEADER } from '../scratch.ts';
import { buildString } from './format.ts';
import { asText, type Lowering, type Text } from './lowering.ts';
import { clearVariable, copyString, type StringValue } from './memory.ts';
import { positionFor, sendCall, sendError } from './messages.ts';
import { isString, lowerOperands, type Value } from './operands.ts';
import { OUTCOME } from './state.ts';
import { lowerBody } from './statements.ts';
import { lowerString } from './strings.ts';

const FAULT_TEXT = 'read fault [man error::fault] at ';

export function noteOutcome(cx: Lowering, outcome: number): void {
  cx.state.possibleOutcomes |= outcome;
  cx.write(cx.state.outcome, cx.b.alu(cx.read(cx.state.outcome), '|', outcome));
}

const errorText = ({ resources: { scratch } }: Lowering): Text => ({
  address: scratch.error,
  size: errorSizeFor(scratch.stringSize),
});

function report(cx: Lowering, send: () => void): void {
  if (!cx.plan.program.limits.suppressHandlerErrors) send();
  noteOutcome(cx, OUTCOME.failed);
  cx.b.jump(cx.around.finished);
}

/** An error's text: how the runtime is told it, and how it is made for a `catch`. */
interface Message {
  send: () => void;
  writeTo: (text: Text) => void;
}

function throwMessage(cx: Lowering, { send, writeTo }: Message, position: Input): void {
  const { b, catcher } = cx;
  if (catcher.kind === 'report') {
    report(cx, send);
  } else if (catcher.kind === 'catch') {
    if (catcher.message) writeTo(catcher.message);
    b.jump(catcher.label);
  } else {
    b.store(HEADER.errorPosition, position);
    writeTo(errorText(cx));
    b.store(HEADER.failing, 1);
    cx.around.leave();
  }
}

/** Has the runtime make the text from a template and one value. */
function sendTemplate(cx: Lowering, message: Expression, value: Value, position: Input): void {
  const remote = cx.plan.remotes.add({ op: 'fail', message }, [isString(value) ? 'string' : 'long']);
  sendCall(cx, remote, [value], position);
}

function throwText(cx: Lowering, text: StringValue, position: Input): void {
  const isLiteral = typeof text === 'string';
  const send = (): void => (isLiteral ? sendError(cx, text, position) : sendTemplate(cx, local(0), text, position));
  const writeTo = (to: Text): void => {
    if (cx.catcher.kind === 'caller') return copyString(cx, to, text);
    // A `catch` gets a string like any other.
    const { longest } = cx.plan.sizes;
    if (isLiteral || text.address !== cx.resources.scratch.error) {
      return copyString(cx, to, isLiteral ? text.slice(0, longest) : text);
    }
    clearVariable(cx, to);
    cx.b.helper('probe_read_kernel_str', to.address, longest + 1, text.address);
  };
  throwMessage(cx, { send, writeTo }, position);
}

export function raise(cx: Lowering, text: string, at: Position | undefined): void {
  throwText(cx, text, positionFor(cx, at));
}

export function raiseWhen(cx: Lowering, test: Test, text: string, at: Position | undefined): void {
  cx.b.when(test, () => raise(cx, text, at));
}

export function raiseFault(cx: Lowering, address: Operand, at: Position | undefined): void {
  const directive = { specifier: 'p', flags: '' } as const;
  const parts: FormatPart[] = [FAULT_TEXT, { ...directive, value: local(0) }];
  const writeTo = (to: Text): void => buildString(cx, [FAULT_TEXT, { ...directive, value: address }], to);
  const position = positionFor(cx, at);
  throwMessage(cx, { send: () => sendTemplate(cx, { op: 'format', parts }, address, position), writeTo }, position);
}

/** After a call: passes on the error that the function may have ended in. */
export function checkCallee(cx: Lowering): void {
  cx.b.when([cx.b.load(HEADER.failing), '!=', 0], () => {
    cx.b.store(HEADER.failing, 0);
    throwText(cx, errorText(cx), cx.b.load(HEADER.errorPosition));
  });
}

export function spendActions(cx: Lowering, cost: number, at: Position | undefined): void {
  if (cost === 0) return;
  const left = cx.b.alu(cx.b.load(HEADER.actionsLeft), '-', cost);
  cx.b.store(HEADER.actionsLeft, left);
  raiseWhen(cx, [left, '<', 0], FAILURES.tooManyActions, at);
}

export function lowerFail(cx: Lowering, { message, at }: Statement & { op: 'fail' }): void {
  if (message.op === 'call' && cx.plan.remotes.get(message.function)) {
    const values = lowerOperands(cx, message.args);
    return report(cx, () => sendCall(cx, message.function, values, positionFor(cx, at)));
  }
  const text = lowerString(cx, message);
  throwText(cx, text, positionFor(cx, at));
}

export function lowerTry(cx: Lowering, node: Statement & { op: 'try' }): void {
  const outer = cx.catcher;
  const [label, done] = [new Label(), new Label()];
  const message = node.messageLocal === undefined ? undefined : asText(cx.local(node.messageLocal));
  cx.catcher = { kind: 'catch', label, message };
  lowerBody(cx, node.body);
  cx.catcher = outer;
  cx.b.jump(done);
  cx.b.mark(label);
  lowerBody(cx, node.handler);
  cx.b.mark(done);
}
