import type { Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Source } from './context.ts';
import { explainInvalidCharacter } from './invalid-character.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { unescape } from './literals.ts';
import type { Token } from './token.ts';

const SPACE = /[ \t-\r]+|(?:#|\/\/)[^\n]*/y;
const NAME = /@?[A-Za-z_$][\w$]*/y;
const NUMBER = /\d\w*/y;
const OPERATOR = /<<[<=]?|>>>?=?|[-+*/%&|^.<>=!]=|[=!]~|&&|\|\||\+\+|--|->|%[(?:)]|[-+*/%&|^.<>=!~?:;,()[\]{}]/y;
const STRING_STOP = /["\\\n]/g;
const ARGUMENT = /[$@](?:\d+|#)/y;
const WORD_TAIL = /\w+/y;

const EMBEDDED_C_HINT =
  'write it as script: @cast(pointer, "type")->member reads a structure, @const("NAME") gives a constant, ' +
  'and kernel_long() and user_string() read memory';

class Lexer {
  private readonly tokens: Token[] = [];
  private readonly text: string;
  private offset = 0;
  private line: number;
  private lineStart = 0;
  /** Where the first newline that `line` does not yet count is. */
  private nextNewline: number;
  private spaced = true;
  private doc: string | undefined;
  private pastedBytes = 0;

  /** Without `given`, `$1` and `@1` are left as names. */
  constructor(
    private readonly source: Source,
    private readonly given?: string[],
  ) {
    this.text = source.text;
    this.line = source.line ?? 1;
    this.nextNewline = this.text.indexOf('\n');
  }

  run(): Token[] {
    while (this.offset < this.text.length) this.step();
    // An error about a missing end is best shown on the last line that has text.
    this.offset = Math.max(this.text.trimEnd().length, this.lineStart);
    this.add('end', '', 0);
    return this.tokens;
  }

  private step(): void {
    let text: string | undefined;
    if ((text = this.match(SPACE))) this.skip(text.length);
    else if (this.text.startsWith('/*', this.offset)) this.comment();
    else if (this.text.startsWith('%{', this.offset)) this.embeddedC();
    else if (this.text[this.offset] === '"') this.string();
    else if ((text = this.match(ARGUMENT))) this.argument(text);
    else if ((text = this.match(NAME))) this.add(text.startsWith('@') ? 'directive' : 'word', text, text.length);
    else if ((text = this.match(OPERATOR))) this.add('operator', text, text.length);
    else if ((text = this.match(NUMBER))) this.add('number', text, text.length);
    else {
      const { message, length, hint } = explainInvalidCharacter(this.text, this.offset);
      this.add('invalid', message, length).hint = hint;
    }
  }

  private match(pattern: RegExp, offset = this.offset): string | undefined {
    pattern.lastIndex = offset;
    return pattern.test(this.text) ? this.text.slice(offset, pattern.lastIndex) : undefined;
  }

  private skip(length: number): void {
    this.offset += length;
    this.spaced = true;
  }

  private position(): Position {
    while (this.nextNewline !== -1 && this.nextNewline < this.offset) {
      this.line++;
      this.lineStart = this.nextNewline + 1;
      this.nextNewline = this.text.indexOf('\n', this.lineStart);
    }
    return { file: this.source.name, line: this.line, column: this.offset - this.lineStart + 1 };
  }

  private add(kind: Token['kind'], text: string, length: number): Token {
    const token: Token = { kind, text, at: this.position(), offset: this.offset, spaced: this.spaced };
    if (this.doc !== undefined) token.doc = this.doc;
    this.tokens.push(token);
    this.offset += length;
    this.spaced = false;
    this.doc = undefined;
    return token;
  }

  private comment(): void {
    const end = this.text.indexOf('*/', this.offset + 2);
    if (end === -1) throw new CompileError(this.position(), 'this comment never ends', { hint: "close it with '*/'" });
    if (this.text[this.offset + 2] === '*') this.doc = this.text.slice(this.offset, end + 2);
    this.skip(end + 2 - this.offset);
  }

  private embeddedC(): void {
    const end = this.text.indexOf('%}', this.offset + 2);
    const length = (end === -1 ? this.text.length : end + 2) - this.offset;
    this.add('invalid', 'embedded C cannot be compiled to eBPF', length).hint = EMBEDDED_C_HINT;
  }

  private string(): void {
    STRING_STOP.lastIndex = this.offset + 1;
    let stop = STRING_STOP.exec(this.text);
    while (stop?.[0] === '\\') {
      STRING_STOP.lastIndex++;
      stop = STRING_STOP.exec(this.text);
    }
    const body = this.text.slice(this.offset + 1, stop?.index);
    if (stop?.[0] === '"') {
      this.add('string', unescape(body), body.length + 2);
      return;
    }
    this.add('invalid', 'this string has no closing quote', body.length + 1).hint = /\xe2\x80[\x9c\x9d]/.test(body)
      ? 'it holds a curly quote; retype that as a straight double quote (")'
      : 'a string ends on the line where it starts; write a newline as \\n';
  }

  /** `@1` is a string. The text of `$1` is read as code, joined to the name or number that follows it at once. */
  private argument(reference: string): void {
    if (!this.given) {
      this.add('word', reference, reference.length);
      return;
    }
    let pasted = '';
    let end = this.offset;
    let next: string | undefined = reference;
    do {
      const value = argumentValue(next, this.given);
      if (value === undefined) {
        this.missingArgument(next, end + next.length - this.offset, this.given.length);
        return;
      }
      const tail = reference.startsWith('$') ? (this.match(WORD_TAIL, end + next.length) ?? '') : '';
      this.countPasted(value.length);
      pasted += value + tail;
      end += next.length + tail.length;
      next = this.match(ARGUMENT, end);
    } while (reference.startsWith('$') && next?.startsWith('$'));

    if (reference.startsWith('@')) this.add('string', pasted, 0);
    else this.paste(pasted);
    this.offset = end;
  }

  private paste(code: string): void {
    const tokens = new Lexer({ name: this.source.name, text: code }).run().slice(0, -1);
    for (const [index, { kind, text, spaced, hint }] of tokens.entries()) {
      if (index > 0) this.spaced = spaced;
      this.add(kind, text, 0).hint = hint;
    }
  }

  private countPasted(length: number): void {
    this.pastedBytes += length;
    if (this.pastedBytes <= SYNTAX_LIMITS.expandedTokens) return;
    throw new CompileError(this.position(), `arguments add more than ${SYNTAX_LIMITS.expandedTokens} bytes of code`);
  }

  private missingArgument(reference: string, length: number, count: number): void {
    const given = count === 0 ? 'none was' : count === 1 ? 'only 1 was' : `only ${count} were`;
    const number = Number(reference.slice(1));
    const message =
      number === 0 ? 'arguments are numbered from 1' : `${reference} needs an argument, but ${given} given`;
    this.add('invalid', message, length).hint =
      `give arguments after the script, or test for them with %( $# >= ${Math.max(number, 1)} %? ... %)`;
  }
}

const argumentValue = (reference: string, given: string[]): string | undefined =>
  reference.endsWith('#') ? String(given.length) : given[Number(reference.slice(1)) - 1];

/** A file's tokens, the last of which is its end. */
export function tokenize(source: Source, given?: string[]): Token[] {
  if (source.text.length > SYNTAX_LIMITS.fileSize) {
    const message = `${source.name} is larger than ${SYNTAX_LIMITS.fileSize / 2 ** 20} MiB, the most that a script may be`;
    throw new CompileError(undefined, message, { hint: 'is this file a script?' });
  }
  return new Lexer(source, given).run();
}
