// Sending messages to the runtime. With scratch memory they are collected there, and otherwise each goes at once.
import { MESSAGE_HEADER_SIZE, statisticSize, type FieldSpec } from '@tapline/module/image';
import { MOST_COLUMNS, type Expression, type Position } from '@tapline/module/ir';
import type { Input } from '../bpf/builder.ts';
import { after, type Address, type Register } from '../bpf/operations.ts';
import { HEADER } from '../scratch.ts';
import { outputAt, sendRecord } from '../subprograms/output.ts';
import { setSource } from '../subprograms/subprogram.ts';
import { raiseFault } from './failures.ts';
import { dumpLength } from './format.ts';
import type { Lowering } from './lowering.ts';
import { addressOf, copyMemory, copyString, sizeOfString } from './memory.ts';
import { isString, longOf, lowerOperands, stringOf, type Value } from './operands.ts';

/** A string that can be longer than this is sent at its real length. */
const LARGEST_FIXED_STRING = 64;

const fixedSize = (field: FieldSpec): number => (field.type === 'string' ? field.size : field.type === 'long' ? 8 : 0);

function fieldFor(value: Value): FieldSpec {
  if (!isString(value)) return { type: 'long' };
  return sizeOfString(value) > LARGEST_FIXED_STRING ? { type: 'bytes' } : { type: 'string', size: sizeOfString(value) };
}

/** The position to report. Code that has none, as in the library, takes that of the nearest call which has one. */
export function positionFor(cx: Lowering, at: Position | undefined): Input {
  const { callPosition } = cx.around;
  return at || !callPosition ? cx.resources.positionOf(at ?? cx.state.handler.at) : cx.b.load(callPosition);
}

function claim(cx: Lowering, size: number, most: number): { start: Register; address: Address } {
  cx.state.buffersOutput = true;
  const start = cx.callSubprogram('claim', size, most);
  return { start, address: outputAt(cx.b, cx.resources, start) };
}

/** Writes fields of fixed size, from the first on, and gives how many there were. */
function writeFixed(cx: Lowering, to: Address, fields: FieldSpec[], values: Value[]): number {
  for (const [index, field] of fields.entries()) {
    if (field.type === 'bytes') return index;
    if (field.type === 'long') cx.b.store(to, longOf(cx, values[index]));
    else copyString(cx, { address: to, size: field.size }, stringOf(values[index]));
    to = after(to, fixedSize(field));
  }
  return fields.length;
}

function sizeOfFixedRun(fields: FieldSpec[]): number {
  const end = fields.findIndex(({ type }) => type === 'bytes');
  return fields.slice(0, end < 0 ? undefined : end).reduce((sum, field) => sum + fixedSize(field), 0);
}

export function sendCall(cx: Lowering, remote: number, values: Value[], position: Input, at?: Position): void {
  const { b, resources } = cx;
  const dumps = cx.plan.remotes.get(remote)?.dumps ?? new Map<number, Expression>();
  const fields = values.map((value, index): FieldSpec => (dumps.has(index) ? { type: 'bytes' } : fieldFor(value)));
  const writeStart = (to: Address): number => {
    b.store(to, resources.messages.indexOfValue({ kind: 'call', function: remote, fields }), 4);
    b.store(after(to, 4), position, 4);
    return writeFixed(cx, after(to, MESSAGE_HEADER_SIZE), fields, values);
  };
  const firstSize = MESSAGE_HEADER_SIZE + sizeOfFixedRun(fields);
  if (!cx.frame.isScratch && fields.every(({ type }) => type !== 'bytes')) {
    return cx.frame.scoped(() => {
      const record = cx.frame.allocate(firstSize);
      writeStart(record);
      sendRecord(b, record, firstSize);
    });
  }

  const most = fields.reduce(
    (sum, field) => sum + (fixedSize(field) || 8 + resources.scratch.stringSize),
    MESSAGE_HEADER_SIZE,
  );
  const { start, address } = claim(cx, firstSize, most + dumps.size * MOST_COLUMNS);
  for (let index = writeStart(address); index < fields.length;) {
    const length = dumps.get(index);
    const [rest, value] = [fields.slice(index), values[index]];
    if (length) {
      const from = longOf(cx, value);
      const precision = length.op === 'local' ? values[length.index] : length.op === 'long' ? length.value : undefined;
      b.when([cx.callSubprogram('put_memory', from, dumpLength(cx, precision)), '!=', 0], () => {
        b.store(HEADER.outputLength, start);
        raiseFault(cx, from, at);
      });
      index++;
    } else if (rest[0]?.type === 'bytes') {
      setSource(b, addressOf(cx, stringOf(value)));
      cx.callSubprogram('put_string');
      index++;
    } else {
      index += writeFixed(cx, claim(cx, sizeOfFixedRun(rest), 0).address, rest, values.slice(index));
    }
  }
}

export function sendError(cx: Lowering, text: string, position: Input): void {
  const { b, frame } = cx;
  frame.scoped(() => {
    const size = MESSAGE_HEADER_SIZE;
    const record = frame.isScratch ? claim(cx, size, size).address : frame.allocate(size);
    b.store(record, cx.resources.messages.indexOfValue({ kind: 'error', text }), 4);
    b.store(after(record, 4), position, 4);
    if (!frame.isScratch) sendRecord(b, record, size);
  });
}

export function lowerRemoteCall(cx: Lowering, node: Expression & { op: 'call' }): void {
  const values = lowerOperands(cx, node.args);
  cx.resources.prints = true;
  sendCall(cx, node.function, values, positionFor(cx, node.at), node.at);
}

export function sendHistogram(cx: Lowering, global: number, statistic: Address): void {
  const size = statisticSize(cx.global(global));
  const { address } = claim(cx, MESSAGE_HEADER_SIZE + size, MESSAGE_HEADER_SIZE + size);
  cx.resources.prints = true;
  cx.b.store(address, cx.resources.messages.indexOfValue({ kind: 'histogram', global }));
  copyMemory(cx, after(address, MESSAGE_HEADER_SIZE), statistic, size);
}
