// `@define` and its uses. Macros are expanded before conditionals are decided.
import { counted } from '@tapline/base';
import type { Position } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { Macro, ParseContext } from './context.ts';
import { Cursor } from './cursor.ts';
import { SYNTAX_LIMITS } from './limits.ts';
import { isOperator, type Token } from './token.ts';

const OPENING = new Set(['(', '[', '{', '%(']);
const CLOSING = new Set([')', ']', '}', '%)']);

/** How a token changes the depth of brackets. */
export function bracketStep({ kind, text }: Token): number {
  return kind !== 'operator' ? 0 : OPENING.has(text) ? 1 : CLOSING.has(text) ? -1 : 0;
}

/** Reads `@define NAME(PARAMETERS) %( BODY %)`. */
export function readMacro(cursor: Cursor): Macro {
  cursor.expect('@define');
  const { text: name, at } = cursor.word("the macro's name");
  if (name === 'define') throw new CompileError(at, "a macro cannot be named 'define'");
  let parameters: string[] = [];
  if (cursor.accept('(')) {
    parameters = cursor.list(() => cursor.word("a parameter's name").text);
    cursor.expect(')');
  }
  const opening = cursor.expect('%(', 'a macro is written @define NAME(PARAMETERS) %( BODY %)');
  const body: Token[] = [];
  for (let depth = 0; !cursor.done && (depth > 0 || !cursor.sees('%)')); body.push(cursor.next())) {
    if (cursor.sees('@define')) throw new CompileError(cursor.peek().at, 'a macro cannot be defined inside another');
    if (cursor.sees('%(')) depth++;
    else if (cursor.sees('%)')) depth--;
  }
  cursor.close('%)', opening);
  return { name, parameters, body, at };
}

export function addMacro(macros: Map<string, Macro>, macro: Macro): void {
  const earlier = macros.get(macro.name);
  if (earlier) {
    throw new CompileError(macro.at, `the macro @${macro.name} is defined twice`, {
      notes: [{ message: 'it is first defined here', at: earlier.at }],
      hint: 'to choose between two bodies, put the conditional inside one @define',
    });
  }
  macros.set(macro.name, macro);
}

/** The surroundings of the tokens that are being expanded. */
interface Scope {
  /** The expanded arguments of the macro whose body this is. */
  values: Map<string, Token[]>;
  /** The macros whose bodies this is inside. */
  active: Macro[];
  depth: number;
  /** Inside a library's macro: where the file used it. Its tokens take that position, and do not see the file's macros. */
  usedAt?: Position;
}

/** Each use of a library's macro has its own variables of this prefix, so that two uses can differ in their types. */
const OWN_VARIABLE = '__own_';

function usedToken(token: Token, at: Position): Token {
  const isOwn = token.kind === 'word' && token.text.startsWith(OWN_VARIABLE);
  return { ...token, at, ...(isOwn && { text: `${token.text}_${at.line}_${at.column}` }) };
}

/** A long string counts as many tokens, or doubling it would fill the memory within the budget. */
const weightOf = ({ text }: Token): number => 1 + (text.length >> 5);

class Expander {
  readonly macros = new Map<string, Macro>();
  private budget: number = SYNTAX_LIMITS.expandedTokens;

  constructor(private readonly context: ParseContext) {}

  /** Expands what starts at `index` into `output`, and gives the index after it. */
  expandOne(tokens: Token[], index: number, scope: Scope, output: Token[]): number {
    const written = tokens[index];
    if (!written) return index + 1;
    const token = scope.usedAt ? usedToken(written, scope.usedAt) : written;
    if (scope.depth > 0) this.spend(weightOf(token), token);
    if (token.kind === 'directive') {
      const name = token.text.slice(1);
      const value = scope.values.get(name);
      if (value) {
        this.spend(
          value.reduce((sum, item) => sum + weightOf(item), 0),
          token,
        );
        for (const item of value) output.push(item);
        return index + 1;
      }
      const own = scope.usedAt ? undefined : this.macros.get(name);
      const macro = own ?? this.context.findMacro?.(name);
      if (macro) {
        const { values, end } = this.readArguments(macro, token, tokens, index + 1, scope);
        if (scope.active.includes(macro)) throw new CompileError(token.at, `the macro @${name} expands to itself`);
        const inner = {
          values,
          active: [...scope.active, macro],
          depth: scope.depth,
          usedAt: own ? undefined : token.at,
        };
        this.expandAll(macro.body, inner, token, output);
        return end;
      }
    }
    output.push(token);
    return index + 1;
  }

  private expandAll(tokens: Token[], outer: Scope, use: Token, output: Token[]): Token[] {
    if (outer.depth >= SYNTAX_LIMITS.macroDepth) {
      throw new CompileError(use.at, `macros are nested more than ${SYNTAX_LIMITS.macroDepth} deep`);
    }
    const scope = { ...outer, depth: outer.depth + 1 };
    for (let index = 0; index < tokens.length;) index = this.expandOne(tokens, index, scope, output);
    return output;
  }

  private readArguments(
    { name, parameters }: Macro,
    use: Token,
    tokens: Token[],
    start: number,
    scope: Scope,
  ): { values: Map<string, Token[]>; end: number } {
    const values = new Map<string, Token[]>();
    if (parameters.length === 0) return { values, end: start };
    const hint = `write @${name}(${parameters.join(', ')})`;
    if (!isOperator(tokens[start], '(')) throw new CompileError(use.at, `the macro @${name} needs arguments`, { hint });

    const written: Token[][] = [];
    let end = start + 1;
    for (let depth = 1, from = end; depth > 0; end++) {
      const token = tokens[end];
      if (!token) throw new CompileError(use.at, `the arguments of @${name} have no closing ')'`);
      depth += bracketStep(token);
      if (depth > 1 || (depth === 1 && !isOperator(token, ','))) continue;
      written.push(tokens.slice(from, end));
      from = end + 1;
    }
    if (written.length !== parameters.length) {
      const count = counted(parameters.length, 'argument');
      throw new CompileError(use.at, `the macro @${name} takes ${count}, not ${written.length}`, { hint });
    }
    for (const [index, parameter] of parameters.entries()) {
      values.set(parameter, this.expandAll(written[index] ?? [], scope, use, []));
    }
    return { values, end };
  }

  private spend(count: number, token: Token): void {
    this.budget -= count;
    if (this.budget >= 0) return;
    throw new CompileError(token.at, `macros expand to more than ${SYNTAX_LIMITS.expandedTokens} tokens`, {
      hint: 'use a function for code that is repeated',
    });
  }
}

/** Removes the definitions of macros, and replaces their uses. */
export function expandMacros(tokens: Token[], context: ParseContext): Token[] {
  const expander = new Expander(context);
  const scope: Scope = { values: new Map(), active: [], depth: 0 };
  const cursor = new Cursor(tokens);
  const output: Token[] = [];
  while (cursor.index < tokens.length) {
    if (cursor.sees('@define')) addMacro(expander.macros, readMacro(cursor));
    else cursor.index = expander.expandOne(tokens, cursor.index, scope, output);
  }
  return output;
}
