// Formats, for `print` and `sprint`.
import type { FormatPart } from '@tapline/module/ir';
import { formatValue } from '../format/conversions.ts';
import { prepareDirective, withSizes } from '../format/directive.ts';
import { compileExpression, compileLong } from './expressions.ts';
import type { Evaluate, Machine } from './machine.ts';

export function compileFormat(machine: Machine, parts: FormatPart[]): Evaluate<string> {
  const pieces = parts.map((part) => compilePart(machine, part));
  return (frame) => {
    let text = '';
    for (const piece of pieces) text += piece(frame);
    return text;
  };
}

function compilePart(machine: Machine, part: FormatPart): Evaluate<string> {
  if (typeof part === 'string') return () => part;
  const directive = prepareDirective(part);
  const widthOf = part.width && compileLong(machine, part.width);
  const precisionOf = part.precision && compileLong(machine, part.precision);
  const valueOf = compileExpression(machine, part.value);
  return (frame) => {
    const width = widthOf?.(frame);
    const precision = precisionOf?.(frame);
    return formatValue(withSizes(directive, width, precision), valueOf(frame));
  };
}
