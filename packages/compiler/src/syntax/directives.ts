// The built-in operators whose names start with `@`.
import { EXTRACTORS, type Extractor, type Position } from '@tapline/module/ir';
import { CompileError, didYouMean } from '../diagnostics/index.ts';
import type { Expression } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { parseExpression } from './expressions.ts';
import { targetValue } from './targets.ts';

/** Reads what is between the parentheses. */
type Operands = (cursor: Cursor, at: Position) => Expression;

function extract(extractor: Extractor): Operands {
  return (cursor, at) => {
    const statistic = parseExpression(cursor);
    const shifted = extractor === 'variance' && cursor.accept(',');
    return {
      kind: 'extract',
      extractor,
      statistic,
      ...(shifted && { shift: cursor.numberBetween('the shift', 0, 62) }),
      at,
    };
  };
}

function linearHistogram(cursor: Cursor, at: Position): Expression {
  const statistic = parseExpression(cursor);
  const bound = (name: string): bigint => {
    cursor.expect(',', 'write @hist_linear(statistic, low, high, step)');
    return cursor.number(`the histogram's ${name} as a literal number`);
  };
  return {
    kind: 'histogram',
    statistic,
    linear: { low: bound('low end'), high: bound('high end'), step: bound('step') },
    at,
  };
}

function optionalModule(cursor: Cursor): { module?: string } {
  return cursor.accept(',') ? { module: cursor.string("a module's name in quotes").value } : {};
}

function cast(cursor: Cursor, at: Position): Expression {
  const operand = parseExpression(cursor);
  cursor.expect(',', 'write @cast(pointer, "type")');
  const type = cursor.string("a type's name in quotes").value;
  return targetValue({ kind: 'cast', operand, type, ...optionalModule(cursor) }, at);
}

function variable(cursor: Cursor, at: Position): Expression {
  const name = cursor.string("a variable's name in quotes").value;
  return targetValue({ kind: 'var', name, ...optionalModule(cursor) }, at);
}

function dereference(space: 'kernel' | 'user'): Operands {
  return (cursor, at) => {
    const sizeAt = cursor.peek().at;
    const size = Number(cursor.number('a size as a literal number'));
    if (![1, 2, 4, 8].includes(size)) throw new CompileError(sizeAt, 'the size must be 1, 2, 4 or 8');
    cursor.expect(',');
    return { kind: 'deref', space, size, address: parseExpression(cursor), at };
  };
}

function register(space: 'kernel' | 'user'): Operands {
  return (cursor, at) => ({ kind: 'register', space, number: cursor.numberBetween("a register's number", 0, 255), at });
}

const DIRECTIVES = new Map<string, Operands>([
  ...EXTRACTORS.map((extractor): [string, Operands] => [`@${extractor}`, extract(extractor)]),
  ['@hist_log', (cursor, at) => ({ kind: 'histogram', statistic: parseExpression(cursor), at })],
  ['@hist_linear', linearHistogram],
  ['@cast', cast],
  ['@var', variable],
  ['@defined', (cursor, at) => ({ kind: 'defined', operand: parseExpression(cursor), at })],
  ['@entry', (cursor, at) => ({ kind: 'entry', operand: parseExpression(cursor), at })],
  ['@const', (cursor, at) => ({ kind: 'const', name: cursor.string("a constant's name in quotes").value, at })],
  ['@perf', (cursor, at) => ({ kind: 'perf', name: cursor.string("a counter's name in quotes").value, at })],
  ['@probewrite', (cursor, at) => ({ kind: 'probewrite', name: cursor.word("a variable's name").text, at })],
  ['@kderef', dereference('kernel')],
  ['@uderef', dereference('user')],
  ['@kregister', register('kernel')],
  ['@uregister', register('user')],
]);

export function parseDirective(cursor: Cursor): Expression {
  const { text, at } = cursor.next();
  const operands = DIRECTIVES.get(text);
  if (!operands) {
    throw new CompileError(at, `unknown macro or operator '${text}'`, {
      hint: didYouMean(text, DIRECTIVES.keys()) ?? 'define a macro before its first use, or in a .stpm file under -I',
    });
  }
  const opening = cursor.expect('(');
  const value = operands(cursor, at);
  cursor.close(')', opening);

  const bracket = cursor.peek();
  if (value.kind !== 'histogram' || !cursor.accept('[')) return value;
  const index = parseExpression(cursor);
  cursor.close(']', bracket);
  return { kind: 'bucket', histogram: value, index, at };
}
