import { wrap, type Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Identifier, Literal, StringLiteral } from './ast.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { numberValue } from './literals.ts';
import { unexpected, type Token } from './token.ts';

export const KEYWORDS = new Set(
  `probe global private function if else for foreach in limit return delete while break continue next string long
   try catch`.split(/\s+/),
);

/** Reads through tokens, and keeps count of how deep the tree that is built from them has grown. */
export class Cursor {
  index = 0;
  private readonly end: Token;
  private depth = 0;
  /** The depth of the deepest node so far under the innermost `nested` call. */
  private deepest = 0;

  /** The last token must be the end. */
  constructor(readonly tokens: Token[]) {
    const end = tokens.at(-1);
    if (end?.kind !== 'end') throw new Error('tokens must finish with their end');
    this.end = end;
  }

  get done(): boolean {
    return this.peek() === this.end;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.index + ahead] ?? this.end;
  }

  next(): Token {
    return this.tokens[this.index++] ?? this.end;
  }

  /** Whether an operator, a word or a directive comes next. */
  sees(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && token.kind !== 'string';
  }

  accept(text: string): boolean {
    const seen = this.sees(text);
    if (seen) this.index++;
    return seen;
  }

  expect(text: string, hint?: string): Token {
    if (!this.sees(text)) throw unexpected(this.peek(), `'${text}'`, hint);
    return this.next();
  }

  /** Takes the bracket that closes `opening`, and otherwise shows where that was. */
  close(text: string, opening: Token): void {
    if (this.accept(text)) return;
    const error = unexpected(this.peek(), `'${text}'`);
    if (this.peek().kind !== 'invalid' && opening.at.line !== this.peek().at.line) {
      error.details.notes = [{ message: `to close this '${opening.text}'`, at: opening.at }];
    }
    throw error;
  }

  /** One or more items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  /** Any word, keywords included. */
  word(expected: string): Token {
    if (this.peek().kind !== 'word') throw unexpected(this.peek(), expected);
    return this.next();
  }

  identifier(expected: string): Identifier {
    const token = this.peek();
    if (token.kind === 'word' && KEYWORDS.has(token.text)) {
      throw unexpected(token, expected, `'${token.text}' is a keyword, so it cannot be a name`);
    }
    if (token.kind !== 'word' || token.text.startsWith('$')) throw unexpected(token, expected);
    this.index++;
    return { kind: 'identifier', name: token.text, at: token.at };
  }

  /** Joins adjacent strings. As in C, a NUL ends the value. */
  string(expected: string, hint?: string): StringLiteral {
    const { kind, at } = this.peek();
    if (kind !== 'string') throw unexpected(this.peek(), expected, hint);
    let value = '';
    while (this.peek().kind === 'string') value += this.next().text;
    const nul = value.indexOf('\0');
    return { kind: 'string', value: nul === -1 ? value : value.slice(0, nul), at };
  }

  /** A literal number, with its sign. */
  number(expected: string): bigint {
    const negative = this.accept('-');
    if (this.peek().kind !== 'number') throw unexpected(this.peek(), expected);
    const value = numberValue(this.next());
    return negative ? wrap(-value) : value;
  }

  numberBetween(what: string, least: number, most: number): number {
    const { at } = this.peek();
    const value = this.number(`${what} as a literal number`);
    if (value < least || value > most) throw new CompileError(at, `${what} must be from ${least} to ${most}`);
    return Number(value);
  }

  literal(): Literal {
    const { kind, at } = this.peek();
    const expected = 'a literal number or string';
    return kind === 'string' ? this.string(expected) : { kind: 'number', value: this.number(expected), at };
  }

  /** Parses a child of the node at hand. */
  nested<T>(parse: (cursor: Cursor) => T): T {
    const outerDeepest = this.deepest;
    this.deepest = this.depth++;
    try {
      this.deepen(this.peek().at);
      return parse(this);
    } finally {
      this.depth--;
      this.deepest = this.depth === 0 ? 0 : Math.max(outerDeepest, this.deepest);
    }
  }

  /** Notes that what has been parsed so far becomes the child of a new node, as `a + b` does in `a + b + c`. */
  deepen(at: Position): void {
    if (++this.deepest <= SYNTAX_LIMITS.nesting) return;
    throw new CompileError(at, `the code is nested more than ${SYNTAX_LIMITS.nesting} levels deep`, {
      hint: 'split it into several statements or functions',
    });
  }
}
