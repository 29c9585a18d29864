// Joining strings, and `sprintf`, for a string that the kernel itself needs.
import {
  columnsOf,
  escapedCharacter,
  INTEGER_BASES,
  INTEGER_PREFIXES,
  MOST_COLUMNS,
  type Conversion,
  type Expression,
  type Position,
} from '@tapline/module/ir';
import { isDump } from '../../tree/effects.ts';
import { formatOperands } from '../../tree/walk.ts';
import type { Operand } from '../bpf/operations.ts';
import { HEADER } from '../scratch.ts';
import { integerStyle } from '../subprograms/numbers.ts';
import { setSource } from '../subprograms/subprogram.ts';
import { FIELD } from '../subprograms/text.ts';
import { raiseFault } from './failures.ts';
import type { Lowering, Text } from './lowering.ts';
import { addressOf, clearVariable, type StringValue } from './memory.ts';
import { longOf, lowerOperands, stringOf, type Value } from './operands.ts';

/** A directive whose operands have been evaluated. */
export interface Field extends Pick<Conversion, 'specifier' | 'flags'> {
  width?: Value;
  precision?: Value;
  value?: Value;
  at?: Position;
}

const ESCAPE_SIZE = 8;
const ABSENT = -1n;

export function formatString(cx: Lowering, { parts, at }: Expression & { op: 'format' }, to: Text): void {
  const values = lowerOperands(cx, formatOperands(parts));
  const pieces = parts.map((part): string | Field => {
    if (typeof part === 'string') return part;
    const [width, precision] = [part.width && values.shift(), part.precision && values.shift()];
    return { specifier: part.specifier, flags: part.flags, width, precision, value: values.shift(), at };
  });
  buildString(cx, pieces, to);
}

export function buildString(cx: Lowering, pieces: (StringValue | Field)[], to: Text): void {
  const { b } = cx;
  const { text } = cx.resources.scratch;
  const { longest } = cx.plan.sizes;
  cx.needScratch();
  b.store(HEADER.textLength, 0);
  for (const piece of pieces) {
    if (typeof piece === 'object' && 'specifier' in piece) appendField(cx, piece);
    else appendString(cx, piece);
  }
  b.store(b.index(text, b.atMost(b.load(HEADER.textLength), longest)), 0, 1);
  clearVariable(cx, to);
  b.helper('probe_read_kernel_str', to.address, to.size, text);
}

function appendString(cx: Lowering, value: StringValue): void {
  setSource(cx.b, addressOf(cx, value));
  if (typeof value === 'string') cx.callSubprogram('append_bytes', value.length);
  else cx.callSubprogram('append_string');
}

/** `columnsOf`, for a size that may be known only as the handler runs. */
function columns(cx: Lowering, value: Value | undefined): Operand {
  if (value === undefined) return ABSENT;
  const size = longOf(cx, value);
  if (typeof size !== 'bigint') return cx.b.clamp(cx.b.int32(size), MOST_COLUMNS);
  return BigInt(columnsOf(size));
}

/** How many bytes %m or %M reads. */
export function dumpLength(cx: Lowering, precision: Value | undefined): Operand {
  return cx.b.alu(cx.b.clamp(cx.b.alu(columns(cx, precision), '-', 1), MOST_COLUMNS), '+', 1);
}

function appendField(cx: Lowering, field: Field): void {
  const { b } = cx;
  const { specifier, flags: written } = field;
  const alignment = written.includes('-') ? FIELD.leftAligned : 0;
  const flags = alignment || (written.includes('0') ? FIELD.zeroFlag : 0);
  if (specifier === 's' && field.width === undefined && field.precision === undefined && flags === alignment) {
    return appendString(cx, stringOf(field.value));
  }
  if (isDump(specifier)) return appendMemory(cx, field, flags);
  const [width, precision] = [columns(cx, field.width), columns(cx, field.precision)];
  if (specifier === 's') {
    setSource(b, addressOf(cx, stringOf(field.value)));
    cx.callSubprogram('append_string_field', width, precision, flags);
    return;
  }

  const value = longOf(cx, field.value);
  if (specifier === 'b') {
    cx.callSubprogram('append_binary', value, width, field.precision === undefined ? width : precision, flags);
  } else if (specifier !== 'c') {
    cx.callSubprogram('append_integer', value, width, precision, styleOf(field, flags));
  } else if (written.includes('#')) {
    const escapes = Array.from({ length: 256 }, (_, byte) => escapedCharacter(byte).padEnd(ESCAPE_SIZE, '\0'));
    setSource(
      b,
      b.index(cx.resources.constants.text(escapes.join('')), b.alu(b.alu(value, '&', 0xff), '*', ESCAPE_SIZE)),
    );
    cx.callSubprogram('append_string_field', width, ABSENT, alignment);
  } else {
    b.store(HEADER.digits, value);
    setSource(b, HEADER.digits);
    cx.callSubprogram('append_bytes_field', 1, width, alignment);
  }
}

function styleOf({ specifier, flags: written }: Field, flags: number): number {
  if (specifier === 'd')
    return integerStyle(flags | FIELD.signed, 10, ['+', ' '].find((sign) => written.includes(sign)) ?? '');
  const prefix = written.includes('#') || specifier === 'p' ? INTEGER_PREFIXES[specifier] : undefined;
  return integerStyle(flags | (specifier === 'X' ? FIELD.upperCase : 0), INTEGER_BASES[specifier] ?? 10, prefix ?? '');
}

function appendMemory(cx: Lowering, field: Field, flags: number): void {
  const inHex = field.specifier === 'M';
  const [address, length] = [longOf(cx, field.value), dumpLength(cx, field.precision)];
  const fault = cx.callSubprogram(inHex ? 'take_memory_in_hex' : 'take_memory', address, length);
  cx.b.when([fault, '!=', 0], () => raiseFault(cx, address, field.at));
  cx.callSubprogram('append_bytes_field', cx.b.alu(length, '*', inHex ? 2 : 1), columns(cx, field.width), flags);
}
