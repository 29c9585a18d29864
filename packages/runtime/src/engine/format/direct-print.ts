// Prints a kernel message straight from the ring buffer's bytes, making no string or BigInt on the way.
import type { FieldSpec } from '@tapline/module/image';
import type { Conversion, Expression, FormatPart } from '@tapline/module/ir';
import { formatValue, sizeBound, writeBytes, writeLong } from './conversions.ts';
import { type Directive, isBare, prepareDirective, withSizes } from './directive.ts';
import type { OutputBuffer } from './output-buffer.ts';
import { OVERRUN, type PackedText, packText, prepareDigits, putDecimal, putString, putText } from './wordwise.ts';

/** Takes the ring's bytes, a view of them and the offset of the message's fields, and returns the offset after them. */
export type DirectPrint = (bytes: Buffer, view: DataView, start: number) => number;

interface Step {
  textBefore: PackedText;
  directive: Directive;
  bare: boolean;
  offset: number;
  /** 0 for a long. */
  stringSize: number;
}

/**
 * For a `print` whose locals are the message's fields. Gives nothing unless the fields have fixed places, each value
 * is a field or a constant, and each width and precision is a constant.
 */
export function prepareDirectPrint(
  parts: FormatPart[],
  fields: FieldSpec[],
  output: OutputBuffer,
): DirectPrint | undefined {
  const places: Pick<Step, 'offset' | 'stringSize'>[] = [];
  let size = 0;
  for (const field of fields) {
    if (field.type === 'bytes' || (field.type === 'string' && field.size % 4 !== 0)) return undefined;
    places.push({ offset: size, stringSize: field.type === 'string' ? field.size : 0 });
    size += field.type === 'string' ? field.size : 8;
  }

  const steps: Step[] = [];
  let text = '';
  for (const part of parts) {
    if (typeof part === 'string') {
      text += part;
      continue;
    }
    const { value } = part;
    const directive = constantDirective(part);
    const place = value.op === 'local' && places[value.index];
    if (directive && place) {
      steps.push({
        textBefore: packText(text),
        directive,
        bare: isBare(directive),
        offset: place.offset,
        stringSize: place.stringSize,
      });
      text = '';
    } else if (directive && (value.op === 'long' || value.op === 'string')) {
      text += formatValue(directive, value.value);
    } else {
      return undefined;
    }
  }
  return printer(steps, text, size, output);
}

function constantDirective(part: Conversion): Directive | undefined {
  const isConstant = (size?: Expression): size is Extract<Expression, { op: 'long' }> | undefined =>
    size === undefined || size.op === 'long';
  const { width, precision } = part;
  if (!isConstant(width) || !isConstant(precision)) return undefined;
  return withSizes(prepareDirective(part), width?.value, precision?.value);
}

function printer(steps: Step[], textAfter: string, fieldsSize: number, output: OutputBuffer): DirectPrint {
  const bound = steps.reduce(
    (sum, { textBefore, directive, stringSize }) => sum + textBefore.length + sizeBound(directive, stringSize),
    textAfter.length + OVERRUN,
  );
  prepareDigits();
  const ending = packText(textAfter);
  return (bytes, view, start) => {
    output.reserve(bound);
    const out = output.view;
    let at = output.length;
    for (let index = 0; index < steps.length; index++) {
      const { textBefore, directive, bare, offset, stringSize } = steps[index] as Step;
      const field = start + offset;
      at = putText(textBefore, out, at);
      if (stringSize > 0) {
        at = bare
          ? putString(view, field, stringSize, out, at)
          : writeBytes(directive, bytes, field, stringSize, output.bytes, at);
      } else {
        const low = view.getInt32(field, true);
        const small = low >= 0 && view.getInt32(field + 4, true) === 0;
        at = bare && small ? putDecimal(low, out, at) : writeLong(directive, bytes, field, output.bytes, at);
      }
    }
    output.length = putText(ending, out, at);
    return start + fieldsSize;
  };
}
