// The `print` family.
import type { Conversion, Expression, FormatPart, Position, Statement, ValueType } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type * as ast from '../syntax/index.ts';
import { isDump } from '../tree/effects.ts';
import { conversion, long, sequence } from '../tree/nodes.ts';
import { item } from '../tree/walk.ts';
import type { Call } from './calls.ts';
import type { Typed } from './drafts.ts';
import { lowerAs, lowerExpression, settledType } from './expressions.ts';
import { type Directive, parseFormat, type PrintStyle } from './formats.ts';
import { need, placed, type Scope, typeAt } from './scope.ts';
import { lowerHistogram } from './statistics.ts';

/** How a value prints when nothing says otherwise. */
export const plainly = (value: Expression, type: ValueType): Conversion =>
  conversion(type === 'string' ? 's' : 'd', value);

function literalArgument({ name, args, at }: Call, role: string): ast.StringLiteral {
  const [first] = args;
  if (first?.kind === 'string') return first;
  throw new CompileError(first?.at ?? at, `the first argument of ${name} is its ${role}, and must be a string literal`);
}

const operandCount = ({ width, precision }: Directive): number => 1 + Number(width === '*') + Number(precision === '*');

function formatted(
  scope: Scope,
  pieces: (string | Directive)[],
  operands: ast.Expression[],
  at: Position,
): FormatPart[] {
  const wanted = pieces.reduce((sum, piece) => sum + (typeof piece === 'string' ? 0 : operandCount(piece)), 0);
  if (operands.length !== wanted) {
    const message = `wrong number of arguments: the format takes ${wanted}, and is given ${operands.length}`;
    throw new CompileError(operands[wanted]?.at ?? at, message);
  }
  let taken = 0;
  const take = (type: ValueType, subject: string): Expression => lowerAs(scope, item(operands, taken++), type, subject);
  return pieces.map((piece) => {
    if (typeof piece === 'string') return piece;
    const { text, specifier, flags } = piece;
    const sizes: Partial<Conversion> = {};
    for (const field of ['width', 'precision'] as const) {
      const size = piece[field];
      if (size !== undefined) sizes[field] = size === '*' ? take('long', `the ${field} of ${text}`) : long(size);
    }
    if (isDump(specifier)) need(scope, flags === '#' ? 'user memory' : 'kernel memory', at);
    return {
      specifier,
      flags,
      ...sizes,
      value: take(specifier === 's' ? 'string' : 'long', `what ${text} prints`),
    };
  });
}

function partsOf(scope: Scope, call: Call, style: PrintStyle): () => FormatPart[] {
  const { name, args, at } = call;
  if (style.first === 'format' || style.character) {
    const format = style.character ? { kind: 'string' as const, value: '%c', at } : literalArgument(call, 'format');
    const parts = formatted(scope, parseFormat(format), style.character ? args : args.slice(1), at);
    return () => parts;
  }
  const delimiter = style.first ? literalArgument(call, 'delimiter').value : '';
  const operands = style.first ? args.slice(1) : args;
  const least = style.first ? 2 : Number(!style.newline);
  if (operands.length < least) {
    throw new CompileError(at, `${name} needs at least ${least === 1 ? 'one value' : 'two values'} to print`);
  }
  const values = operands.map((operand) => ({ ...lowerExpression(scope, operand), operand }));
  return () => {
    const parts = values.flatMap(({ code, type, operand }) => [delimiter, plainly(code, settledType(type, operand))]);
    return [...parts.slice(1), style.newline ? '\n' : ''].filter((part) => part !== '');
  };
}

export function lowerPrint(scope: Scope, call: Call, style: PrintStyle): Typed {
  const { session } = scope;
  const [first] = call.args;
  const at = placed(scope, call.at);
  const written = (statement: Statement): Typed => ({
    code: sequence([statement], long(0)),
    type: typeAt(scope, 'long', call.at),
  });
  const built = (code: Expression): Typed => ({ code, type: typeAt(scope, 'string', call.at) });

  if (first?.kind === 'histogram' && call.args.length === 1 && !style.first && !style.character) {
    const histogram = { statistic: lowerHistogram(scope, first).statistic, ...placed(scope, first.at) };
    return style.givesString
      ? built({ op: 'histogramText', ...histogram })
      : written({ op: 'printHistogram', ...histogram });
  }
  const parts = partsOf(scope, call, style);
  if (style.givesString) return built(session.laterExpression(() => ({ op: 'format', parts: parts(), ...at })));
  return written(session.laterStatement(() => ({ op: 'print', parts: parts(), ...at })));
}
