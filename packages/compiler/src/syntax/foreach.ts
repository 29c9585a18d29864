import { EXTRACTORS } from '@tapline/module/ir';
import { CompileError, didYouMean } from '../diagnostics/index.ts';
import type { Foreach, Identifier } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { parseDirective } from './directives.ts';
import { parseExpression, parseKeyPattern } from './expressions.ts';
import { unexpected } from './token.ts';

type Sort = NonNullable<Foreach['sort']>;

function parseSource(cursor: Cursor): Foreach['source'] {
  const token = cursor.peek();
  if (token.kind !== 'directive') return cursor.identifier("an array's name");
  const source = parseDirective(cursor);
  if (source.kind !== 'histogram') throw unexpected(token, 'an array or a histogram');
  return source;
}

/** Reads `(value = [key, key+] in array[1, *] @sum- limit 10)`. */
export function parseForeachHead(cursor: Cursor): Omit<Foreach, 'kind' | 'body' | 'at'> {
  const sorts: Sort[] = [];
  const acceptSort = (by: Sort['by']): boolean => {
    if (!cursor.sees('+') && !cursor.sees('-')) return false;
    const { text, at } = cursor.next();
    if (sorts.length > 0) throw new CompileError(at, "a 'foreach' can sort by only one thing");
    sorts.push({ by, descending: text === '-' });
    return true;
  };
  const variable = (by: Sort['by']): Identifier => {
    const identifier = cursor.identifier("a variable's name");
    acceptSort(by);
    return identifier;
  };

  const opening = cursor.expect('(');
  let value: Identifier | undefined;
  if (cursor.sees('=', 1) || (cursor.sees('=', 2) && !cursor.sees('['))) {
    value = variable('value');
    cursor.expect('=');
  }
  const bracketed = cursor.accept('[');
  let count = 0;
  const keys = bracketed ? cursor.list(() => variable(count++)) : [variable(0)];
  if (bracketed) cursor.expect(']');
  cursor.expect('in', cursor.sees(',') ? 'several keys go in brackets, as in foreach ([a, b] in array)' : undefined);

  const source = parseSource(cursor);
  const pattern = cursor.sees('[') ? parseKeyPattern(cursor) : undefined;
  if (cursor.peek().kind === 'directive') {
    const token = cursor.next();
    const extractor = EXTRACTORS.find((name) => `@${name}` === token.text);
    const names = EXTRACTORS.map((name) => `@${name}`);
    if (!extractor) throw unexpected(token, `one of ${names.join(', ')}`, didYouMean(token.text, names));
    if (!acceptSort(extractor)) throw unexpected(cursor.peek(), "'+' or '-'", 'say which way to sort');
  } else {
    acceptSort('value');
  }
  const limit = cursor.accept('limit') ? parseExpression(cursor) : undefined;
  cursor.close(')', opening);
  const [sort] = sorts;
  return {
    keys,
    ...(value && { value }),
    source,
    ...(pattern && { pattern }),
    ...(sort && { sort }),
    ...(limit && { limit }),
  };
}
