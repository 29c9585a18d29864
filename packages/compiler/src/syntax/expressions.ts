// Operators, from assignment down to the postfix ones.
import { wrap } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Assignable, BinaryOperator, Expression, KeyPattern } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { parseOperand } from './operands.ts';
import { BINARY_LEVELS, LEVEL } from './precedence.ts';
import { addressOf } from './targets.ts';
import type { Token } from './token.ts';

const COMPOUND_OPERATORS = ['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>', '.'] as const;
const COMPOUND_ASSIGNMENTS = new Map(COMPOUND_OPERATORS.map((operator) => [`${operator}=`, operator]));

const isBinary = (text: string): text is BinaryOperator => Object.hasOwn(BINARY_LEVELS, text);
const operatorOf = (token: Token): string => (token.kind === 'operator' ? token.text : '');

export function parseExpression(cursor: Cursor): Expression {
  return cursor.nested(parseAssignment);
}

/** `[a, *, b]` */
export function parseKeyPattern(cursor: Cursor): KeyPattern {
  const opening = cursor.expect('[');
  const pattern = cursor.list(() => (cursor.accept('*') ? null : parseExpression(cursor)));
  cursor.close(']', opening);
  if (pattern.length > SYNTAX_LIMITS.arrayKeys) {
    throw new CompileError(opening.at, `an array has at most ${SYNTAX_LIMITS.arrayKeys} keys, not ${pattern.length}`);
  }
  return pattern;
}

function assignable(target: Expression, operator: Token): Assignable {
  if (target.kind === 'identifier' || target.kind === 'index' || target.kind === 'target') return target;
  throw new CompileError(operator.at, `'${operator.text}' needs a variable or an array element to change`, {
    hint: operator.text === '=' ? "to compare, write '=='" : undefined,
  });
}

function parseAssignment(cursor: Cursor): Expression {
  const left = parseConditional(cursor);
  const text = operatorOf(cursor.peek());
  const operator = COMPOUND_ASSIGNMENTS.get(text);
  if (!operator && text !== '=' && text !== '<<<') return left;
  const token = cursor.next();
  const operands = { target: assignable(left, token), value: parseExpression(cursor), at: token.at };
  return text === '<<<'
    ? { kind: 'record', ...operands }
    : { kind: 'assign', ...(operator && { operator }), ...operands };
}

function parseConditional(cursor: Cursor): Expression {
  const condition = parseBinary(cursor, LEVEL.conditional + 1);
  if (!cursor.sees('?')) return condition;
  const { at } = cursor.next();
  cursor.deepen(at);
  const then = parseExpression(cursor);
  cursor.expect(':');
  return { kind: 'conditional', condition, then, otherwise: cursor.nested(parseConditional), at };
}

function parseMembership(cursor: Cursor, pattern: KeyPattern): Expression {
  const { at } = cursor.expect('in', 'a list of keys tests an array, as in [a, b] in array');
  return { kind: 'in', pattern, array: cursor.identifier("an array's name"), at };
}

/** Takes the operators that bind at least as tightly as `least`. */
function parseBinary(cursor: Cursor, least: number): Expression {
  const listsKeys = least <= LEVEL.in && cursor.sees('[');
  let left = listsKeys ? parseMembership(cursor, parseKeyPattern(cursor)) : parseUnary(cursor);
  // Only a looser operator may follow `in` or a match, whose right sides are not expressions.
  let most: number = listsKeys ? LEVEL.in - 1 : LEVEL.unary;
  const takes = (level: number): boolean => least <= level && level <= most;
  for (;;) {
    const { at } = cursor.peek();
    const operator = operatorOf(cursor.peek());
    if (isBinary(operator) && takes(BINARY_LEVELS[operator])) {
      cursor.next();
      cursor.deepen(at);
      const level = BINARY_LEVELS[operator];
      left = { kind: 'binary', operator, left, right: cursor.nested(() => parseBinary(cursor, level + 1)), at };
      most = level;
    } else if ((operator === '=~' || operator === '!~') && takes(LEVEL.comparison)) {
      cursor.next();
      cursor.deepen(at);
      const pattern = cursor.string('a regular expression in quotes', 'a pattern is compiled with the script');
      left = { kind: 'match', negated: operator === '!~', subject: left, pattern, at };
      most = LEVEL.in;
    } else if (cursor.sees('in') && takes(LEVEL.in)) {
      cursor.deepen(at);
      left = parseMembership(cursor, [left]);
      most = LEVEL.in - 1;
    } else {
      return left;
    }
  }
}

function parseUnary(cursor: Cursor): Expression {
  const token = cursor.peek();
  const { at } = token;
  const operator = operatorOf(token);
  switch (operator) {
    case '+':
    case '-':
    case '!':
    case '~': {
      cursor.next();
      const operand = cursor.nested(parseUnary);
      if (operator === '-' && operand.kind === 'number') return { kind: 'number', value: wrap(-operand.value), at };
      return { kind: 'unary', operator, operand, at };
    }
    case '++':
    case '--':
      cursor.next();
      return { kind: 'increment', operator, prefix: true, target: assignable(parseOperand(cursor), token), at };
    case '&':
      cursor.next();
      return addressOf(parseOperand(cursor), at);
    default:
      return parsePostfix(cursor);
  }
}

function parsePostfix(cursor: Cursor): Expression {
  const operand = parseOperand(cursor);
  const operator = operatorOf(cursor.peek());
  if (operator !== '++' && operator !== '--') return operand;
  const token = cursor.next();
  return { kind: 'increment', operator, prefix: false, target: assignable(operand, token), at: token.at };
}
