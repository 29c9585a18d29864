import type { Position } from '@tapline/module/ir';
import { CompileError, readable } from '../diagnostics/index.ts';

export interface Token {
  /**
   * A `word` is an identifier, a `$variable` or a keyword, and a `directive` is `@` and a name.
   * An `invalid` token is an error only once it is used, since a false conditional may drop it.
   */
  kind: 'word' | 'directive' | 'number' | 'string' | 'operator' | 'invalid' | 'end';
  /** As written; for a string its value, and for an invalid token what is wrong. */
  text: string;
  at: Position;
  /** Where it starts in its file's text. */
  offset: number;
  /** Whether space or a comment comes before it. */
  spaced: boolean;
  /** The documentation comment that comes before it, with its delimiters. */
  doc?: string;
  /** How to fix an invalid token. */
  hint?: string;
}

export const isOperator = (token: Token | undefined, text: string): boolean =>
  token?.kind === 'operator' && token.text === text;

function describe(token: Token): string {
  if (token.kind === 'end') return 'the end of the file';
  const text = readable(token.text.length > 40 ? `${token.text.slice(0, 40)}...` : token.text);
  return token.kind === 'string' ? `the string ${JSON.stringify(text)}` : `'${text}'`;
}

/** The error for a token found in place of `expected`. An invalid token gives its own message instead. */
export function unexpected(token: Token, expected: string, hint?: string): CompileError {
  if (token.kind === 'invalid') return new CompileError(token.at, token.text, { hint: token.hint });
  return new CompileError(token.at, `expected ${expected}, but found ${describe(token)}`, { hint });
}
