import type { Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Block, Expression, Statement } from './ast.ts';
import { KEYWORDS, type Cursor } from './cursor.ts';
import { parseExpression, parseKeyPattern } from './expressions.ts';
import { parseForeachHead } from './foreach.ts';
import { unexpected } from './token.ts';

/** What the statements are the body of. */
type Owner = 'function' | 'probe';

const DEFINITION_KEYWORDS = new Set(['probe', 'function', 'global', 'private']);

export const startsDefinition = (cursor: Cursor): boolean =>
  cursor.peek().kind === 'word' && DEFINITION_KEYWORDS.has(cursor.peek().text);

export function parseBlock(cursor: Cursor, owner: Owner): Block {
  const opening = cursor.expect('{');
  const body: Statement[] = [];
  while (!cursor.accept('}')) {
    if (cursor.done || startsDefinition(cursor)) {
      const hint = cursor.done ? undefined : `'${cursor.peek().text}' can stand only outside any probe or function`;
      const error = unexpected(cursor.peek(), "'}'", hint);
      error.details.notes = [{ message: "to close this '{'", at: opening.at }];
      throw error;
    }
    if (!cursor.accept(';')) body.push(parseStatement(cursor, owner));
  }
  return { kind: 'block', body, at: opening.at };
}

function parseStatement(cursor: Cursor, owner: Owner): Statement {
  return cursor.nested(() => parseCompound(cursor, owner) ?? parseSimple(cursor, owner));
}

export function parseCondition(cursor: Cursor): Expression {
  const opening = cursor.expect('(');
  const condition = parseExpression(cursor);
  cursor.close(')', opening);
  return condition;
}

function parseCompound(cursor: Cursor, owner: Owner): Statement | undefined {
  const { at } = cursor.peek();
  if (cursor.sees('{')) return parseBlock(cursor, owner);
  if (cursor.accept(';')) return { kind: 'block', body: [], at };
  if (cursor.accept('if')) {
    const branch = { condition: parseCondition(cursor), then: parseStatement(cursor, owner) };
    return { kind: 'if', ...branch, ...(cursor.accept('else') && { otherwise: parseStatement(cursor, owner) }), at };
  }
  if (cursor.accept('while')) {
    return { kind: 'while', condition: parseCondition(cursor), body: parseStatement(cursor, owner), at };
  }
  if (cursor.accept('for')) {
    cursor.expect('(');
    const [initial, condition, step] = [';', ';', ')'].map((end) => parseForClause(cursor, end));
    const clauses = { ...(initial && { initial }), ...(condition && { condition }), ...(step && { step }) };
    return { kind: 'for', ...clauses, body: parseStatement(cursor, owner), at };
  }
  if (cursor.accept('foreach')) {
    return { kind: 'foreach', ...parseForeachHead(cursor), body: parseStatement(cursor, owner), at };
  }
  return cursor.accept('try') ? parseTry(cursor, owner, at) : undefined;
}

function parseForClause(cursor: Cursor, end: string): Expression | undefined {
  const clause = cursor.sees(end) ? undefined : parseExpression(cursor);
  cursor.expect(end, clause?.kind === 'in' ? "to visit an array's keys, write 'foreach'" : undefined);
  return clause;
}

function parseTry(cursor: Cursor, owner: Owner, at: Position): Statement {
  const body = parseBlock(cursor, owner);
  cursor.expect('catch');
  if (!cursor.accept('(')) return { kind: 'try', body, handler: parseBlock(cursor, owner), at };
  const message = cursor.identifier('a variable for the message');
  cursor.expect(')');
  return { kind: 'try', body, message, handler: parseBlock(cursor, owner), at };
}

/** A statement that may end in a semicolon. */
function parseSimple(cursor: Cursor, owner: Owner): Statement {
  const statement = parseKeywordStatement(cursor, owner) ?? parseExpressionStatement(cursor);
  cursor.accept(';');
  return statement;
}

function parseExpressionStatement(cursor: Cursor): Statement {
  const { at } = cursor.peek();
  return { kind: 'expression', value: parseExpression(cursor), at };
}

function parseKeywordStatement(cursor: Cursor, owner: Owner): Statement | undefined {
  const token = cursor.peek();
  const { text, at } = token;
  if (token.kind !== 'word' || !KEYWORDS.has(text)) return undefined;
  cursor.next();
  switch (text) {
    case 'break':
    case 'continue':
    case 'next':
      return { kind: text, at };
    case 'return':
      if (owner === 'probe') {
        throw new CompileError(at, "'return' can stand only in a function", { hint: "to leave a probe, write 'next'" });
      }
      return { kind: 'return', ...(!cursor.sees(';') && !cursor.sees('}') && { value: parseExpression(cursor) }), at };
    case 'delete':
      return parseDelete(cursor, at);
    case 'else':
      throw new CompileError(at, "this 'else' follows no 'if'", { hint: "is there a stray ';' before it?" });
    case 'long':
    case 'string':
      throw unexpected(token, 'a statement', `'${text}' is a keyword, and variables need no declaration`);
    default:
      throw unexpected(token, 'a statement', `'${text}' is a keyword, so it cannot be a name`);
  }
}

function parseDelete(cursor: Cursor, at: Position): Statement {
  let parentheses = 0;
  while (cursor.accept('(')) parentheses++;
  const target = cursor.identifier('a variable to delete');
  const pattern = cursor.sees('[') ? parseKeyPattern(cursor) : undefined;
  while (parentheses-- > 0) cursor.expect(')');
  return { kind: 'delete', target, ...(pattern && { pattern }), at };
}
