// The first pass: text -> tokens -> macros expanded -> conditionals decided -> tree.
import type { ScriptFile } from './ast.ts';
import { decideConditionals } from './conditionals.ts';
import type { Macro, ParseContext, Source } from './context.ts';
import { Cursor } from './cursor.ts';
import { parseDefinitions } from './definitions.ts';
import { tokenize } from './lexer.ts';
import { addMacro, expandMacros, readMacro } from './macros.ts';
import { unexpected, type Token } from './token.ts';

/** Errors go to the context's diagnostics, and the definitions that have them are left out. */
export function parse(source: Source, context: ParseContext): ScriptFile {
  const { diagnostics, facts } = context;
  diagnostics.addSource(source, source.line);
  const tokens = diagnostics.attempt(() =>
    decideConditionals(expandMacros(tokenize(source, context.arguments), context), facts),
  );
  return { name: source.name, definitions: tokens ? parseDefinitions(tokens, diagnostics) : [] };
}

/** Reads a `.stpm` file: only `@define`s, and conditionals around them. */
export function parseMacros(source: Source, context: ParseContext): Map<string, Macro> {
  const { diagnostics, facts } = context;
  diagnostics.addSource(source, source.line);
  const macros = new Map<string, Macro>();
  diagnostics.attempt(() => {
    // Each definition shrinks to its first token, so that the conditionals in its body wait for its use.
    const cursor = new Cursor(tokenize(source, context.arguments));
    const defined = new Map<Token, Macro>();
    const outline: Token[] = [];
    while (!cursor.done) {
      const token = cursor.peek();
      outline.push(token);
      if (cursor.sees('@define')) defined.set(token, readMacro(cursor));
      else cursor.next();
    }
    for (const token of decideConditionals([...outline, cursor.peek()], facts).slice(0, -1)) {
      const macro = defined.get(token);
      if (!macro) throw unexpected(token, "'@define'", 'a .stpm file holds only macros');
      addMacro(macros, macro);
    }
  });
  return macros;
}
