// `%( CONDITION %? TOKENS %: TOKENS %)`
import { CompileError } from '../diagnostics/index.ts';
import { evaluateCondition } from './conditions.ts';
import type { ConditionFacts } from './context.ts';
import { Cursor } from './cursor.ts';
import type { Token } from './token.ts';

interface Conditional {
  opening: Token;
  /** Whether its present branch is kept. */
  keeps: boolean;
  /** Whether the branch around it is. If not, its condition is not even read. */
  reached: boolean;
  inElse: boolean;
}

const HINT = 'a conditional is written %( CONDITION %? TOKENS %: TOKENS %)';

/** Keeps the tokens of the branches that hold. */
export function decideConditionals(tokens: Token[], facts: ConditionFacts): Token[] {
  const cursor = new Cursor(tokens);
  const output: Token[] = [];
  const open: Conditional[] = [];
  while (!cursor.done) {
    const token = cursor.next();
    const innermost = open.at(-1);
    const keeps = innermost?.keeps ?? true;
    const mark = token.kind === 'operator' ? token.text : '';
    if (mark === '%(') {
      open.push({ opening: token, keeps: keeps && evaluateCondition(cursor, facts), reached: keeps, inElse: false });
      if (keeps) cursor.expect('%?', HINT);
    } else if (mark === '%)' && innermost) {
      open.pop();
    } else if (mark === '%:' && innermost && !innermost.inElse) {
      innermost.inElse = true;
      innermost.keeps = innermost.reached && !keeps;
    } else if (mark === '%)' || mark === '%:' || (mark === '%?' && keeps)) {
      throw new CompileError(token.at, `this '${mark}' belongs to no conditional`, { hint: HINT });
    } else if (keeps) {
      output.push(token);
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw new CompileError(unclosed.opening.at, "this conditional has no closing '%)'", { hint: HINT });
  output.push(cursor.peek());
  return output;
}
