// Values of the probed program: `$name`, and the `->`, `[]`, `&` and `$` that go with them.
import type { Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Expression, TargetBase, TargetValue } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { parseExpression } from './expressions.ts';
import { unexpected, type Token } from './token.ts';

export function targetValue(base: TargetBase, at: Position): TargetValue {
  return { kind: 'target', base, accessors: [], addressOf: false, pretty: 0, at };
}

/** `$` is a letter to the lexer, so the suffix that asks for pretty printing is part of the last name. */
function splitSuffix({ text, at }: Token): { name: string; pretty: TargetValue['pretty'] } {
  if (text.endsWith('$$$')) throw new CompileError(at, "at most two '$' can follow a value");
  const pretty = text.endsWith('$$') ? 2 : text.endsWith('$') ? 1 : 0;
  return { name: text.slice(0, text.length - pretty), pretty };
}

export function parseTargetVariable(cursor: Cursor): TargetValue {
  const token = cursor.next();
  const { name, pretty } = splitSuffix(token);
  if (name === '') throw unexpected(token, 'an expression', "a variable of the probed code is written '$name'");
  const base: TargetBase = name.startsWith('$$')
    ? { kind: 'summary', name: name.slice(2) }
    : { kind: 'variable', name: name.slice(1) };
  return { ...targetValue(base, token.at), pretty };
}

/** The value that further accessors add to. */
function extensible(operand: Expression): TargetValue {
  if (operand.kind === 'target' && !operand.addressOf && operand.pretty === 0) return operand;
  return targetValue({ kind: 'pointer', operand }, operand.at);
}

const seesSuffix = (cursor: Cursor): boolean => cursor.sees('$') || cursor.sees('$$');

/** Takes any `->member`, `[index]` and `$` after an operand. */
export function parseAccessors(cursor: Cursor, operand: Expression): Expression {
  if (!cursor.sees('->') && !cursor.sees('[') && !seesSuffix(cursor)) return operand;
  if (operand.kind === 'target' && operand.pretty > 0) return endOfPretty(cursor, operand);
  const value = extensible(operand);
  while (value.pretty === 0) {
    const token = cursor.peek();
    if (cursor.accept('->')) {
      const word = cursor.word("a member's name");
      const { name, pretty } = splitSuffix(word);
      if (name !== '') value.accessors.push({ kind: 'member', name, at: word.at });
      value.pretty = pretty;
    } else if (cursor.accept('[')) {
      value.accessors.push({ kind: 'element', index: parseExpression(cursor), at: token.at });
      cursor.close(']', token);
    } else if (seesSuffix(cursor)) {
      value.pretty = splitSuffix(cursor.next()).pretty;
    } else {
      return value;
    }
    cursor.deepen(token.at);
  }
  return endOfPretty(cursor, value);
}

function endOfPretty(cursor: Cursor, value: TargetValue): TargetValue {
  if (!cursor.sees('->')) return value;
  throw new CompileError(cursor.peek().at, "'->' cannot follow '$', which gives a string", {
    hint: "put the '$' after the last member",
  });
}

export function addressOf(operand: Expression, at: Position): TargetValue {
  const [index, ...others] = operand.kind === 'index' ? operand.keys : [];
  if (operand.kind === 'index' && index && others.length === 0) {
    return { ...extensible(operand.array), accessors: [{ kind: 'element', index, at: index.at }], addressOf: true, at };
  }
  // A second `&` changes nothing: scripts put one before macros, such as `@container_of`, that already have it.
  if (operand.kind !== 'target' || operand.pretty > 0) {
    throw new CompileError(at, "'&' needs a value of the probed code, such as $name or pointer->member");
  }
  return { ...operand, addressOf: true, at };
}
