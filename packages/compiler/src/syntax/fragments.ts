// Cuts a library file into pieces that parse alone, so that a script pays only for the definitions that it names.
import type { SourceFile } from '../request.ts';
import type { Source } from './context.ts';
import { Cursor } from './cursor.ts';
import { tokenize } from './lexer.ts';
import { bracketStep, readMacro } from './macros.ts';
import { startsDefinition } from './statements.ts';
import { unexpected } from './token.ts';

export interface DefinedName {
  kind: 'function' | 'alias' | 'global' | 'macro' | 'probe';
  /** For an alias or a probe, its components joined by dots, without their arguments. */
  name: string;
  private: boolean;
}

/** One definition, or one conditional with all the definitions in it. */
export interface Fragment extends Source {
  line: number;
  /** The text of the documentation comment before it, without the stars. */
  doc?: string;
  defines: DefinedName[];
}

function docText(comment: string): string {
  return comment
    .slice(3, -2)
    .replace(/^[ \t]*\* ?/gm, '')
    .trim();
}

function skipBrackets(cursor: Cursor): void {
  const opening = cursor.peek();
  let depth = 0;
  do {
    if (cursor.done) throw unexpected(cursor.peek(), `the end of the '${opening.text}' on line ${opening.at.line}`);
    depth += bracketStep(cursor.next());
  } while (depth > 0);
}

/** Skips to the end of a body. A brace that follows one of these operators is part of a probe point instead. */
function skipThroughBody(cursor: Cursor): void {
  while (!cursor.sees('{') || ['.', ',', '=', '+=', 'probe'].some((text) => cursor.sees(text, -1)))
    skipBrackets(cursor);
  skipBrackets(cursor);
  if (cursor.accept(',')) skipBrackets(cursor);
}

/** The dotted names at the cursor, with their braces multiplied out. */
function dottedNames(cursor: Cursor): string[] {
  const part = (): string[] => {
    if (cursor.accept('{')) {
      const alternatives = dottedNames(cursor);
      cursor.expect('}');
      return alternatives;
    }
    const { text } = cursor.next();
    if (cursor.sees('(')) skipBrackets(cursor);
    return [text];
  };
  const point = (): string[] => {
    let names = part();
    while (cursor.accept('.')) {
      const tails = part();
      names = names.flatMap((head) => tails.map((tail) => `${head}.${tail}`));
    }
    return names;
  };
  return cursor.list(point).flat();
}

function scanProbe(cursor: Cursor): DefinedName[] {
  const aliases: string[] = [];
  let names = dottedNames(cursor);
  while (cursor.accept('=') || cursor.accept('+=')) {
    aliases.push(...names);
    const start = cursor.index;
    while (cursor.peek().kind === 'word' || cursor.sees('.')) cursor.next();
    const isAnotherName = cursor.sees('=') || cursor.sees('+=');
    cursor.index = start;
    if (isAnotherName) names = dottedNames(cursor);
  }
  skipThroughBody(cursor);
  const kind = aliases.length > 0 ? 'alias' : 'probe';
  return (kind === 'alias' ? aliases : names).map((name) => ({ kind, name, private: false }));
}

function scanGlobal(cursor: Cursor, isPrivate: boolean): DefinedName {
  const { name } = cursor.identifier("a variable's name");
  if (cursor.accept(':')) cursor.next();
  cursor.accept('%');
  if (cursor.sees('[')) skipBrackets(cursor);
  if (cursor.accept('=')) {
    cursor.accept('-');
    do skipBrackets(cursor);
    while (cursor.peek().kind === 'string');
  }
  return { kind: 'global', name, private: isPrivate };
}

function scanConditional(cursor: Cursor): DefinedName[] {
  const names: DefinedName[] = [];
  while (!cursor.accept('%?')) skipBrackets(cursor);
  while (!cursor.accept('%)')) if (!cursor.accept('%:')) names.push(...scanDefinition(cursor));
  const key = ({ kind, name }: DefinedName): string => `${kind} ${name}`;
  return [...new Map(names.map((defined) => [key(defined), defined])).values()];
}

/** Moves past one definition without expanding or parsing it. */
function scanDefinition(cursor: Cursor): DefinedName[] {
  if (cursor.sees('@define')) return [{ kind: 'macro', name: readMacro(cursor).name, private: false }];
  if (cursor.accept('%(')) return scanConditional(cursor);
  if (!startsDefinition(cursor)) throw unexpected(cursor.peek(), 'a definition');
  if (cursor.accept('probe')) return scanProbe(cursor);
  const isPrivate = cursor.accept('private');
  if (cursor.accept('function')) {
    const { name } = cursor.identifier("a function's name");
    skipThroughBody(cursor);
    return [{ kind: 'function', name, private: isPrivate }];
  }
  cursor.accept('global');
  const globals = cursor.list(() => scanGlobal(cursor, isPrivate));
  cursor.accept(';');
  return globals;
}

/** For the built-in library, whose names no macro makes up. Throws a `CompileError` if it cannot tell the pieces apart. */
export function splitDefinitions(source: SourceFile): Fragment[] {
  const cursor = new Cursor(tokenize(source));
  const fragments: Fragment[] = [];
  while (!cursor.done) {
    const first = cursor.peek();
    const defines = scanDefinition(cursor);
    const last = cursor.peek(-1);
    // A string's token does not hold its spelling, so its end is found from the token after it.
    const end = last.kind === 'string' ? cursor.peek().offset : last.offset + last.text.length;
    const text = ' '.repeat(first.at.column - 1) + source.text.slice(first.offset, end);
    const doc = first.doc === undefined ? {} : { doc: docText(first.doc) };
    fragments.push({ name: source.name, line: first.at.line, text, ...doc, defines });
  }
  return fragments;
}
