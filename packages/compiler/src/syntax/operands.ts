// What operators work on: literals, variables, calls, array elements and groups.
import { CompileError } from '../diagnostics/index.ts';
import type { Expression } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { parseDirective } from './directives.ts';
import { parseExpression, parseKeyPattern } from './expressions.ts';
import { parseAccessors, parseTargetVariable } from './targets.ts';
import { unexpected } from './token.ts';

export function parseOperand(cursor: Cursor): Expression {
  const token = cursor.peek();
  if (token.kind === 'number' || token.kind === 'string') return cursor.literal();
  return parseAccessors(cursor, parsePrimary(cursor));
}

function parsePrimary(cursor: Cursor): Expression {
  const token = cursor.peek();
  if (token.kind === 'directive') return parseDirective(cursor);
  if (token.kind === 'word') return token.text.startsWith('$') ? parseTargetVariable(cursor) : parseNamed(cursor);
  if (!cursor.accept('(')) throw unexpected(token, 'an expression');
  const inner = parseExpression(cursor);
  cursor.close(')', token);
  return inner;
}

function parseNamed(cursor: Cursor): Expression {
  const identifier = cursor.identifier('an expression');
  const { name, at } = identifier;
  const opening = cursor.peek();
  if (cursor.accept('(')) {
    const args = cursor.sees(')') ? [] : cursor.list(() => parseExpression(cursor));
    cursor.close(')', opening);
    return { kind: 'call', name, args, at };
  }
  if (/^s?print(?:f|d?(?:ln)?)$/.test(name)) throw unexpected(opening, "'('", `'${name}' is a function`);
  if (!cursor.sees('[')) return identifier;
  const pattern = parseKeyPattern(cursor);
  const keys = pattern.filter((key) => key !== null);
  if (keys.length < pattern.length) {
    throw new CompileError(opening.at, "'*' cannot be the key of a single element", {
      hint: "a slice can stand only in 'foreach', in 'delete' and before 'in'",
    });
  }
  return { kind: 'index', array: identifier, keys, at };
}
