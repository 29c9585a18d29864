// Regular expressions are compiled with the script, to ordinary IR. Neither engine knows about them.
import type { Expression } from '@tapline/module/ir';
import { CompileError } from '../diagnostics/index.ts';
import type { StringLiteral } from '../syntax/ast.ts';
import { compareLongs, intrinsic, long, text } from '../tree/nodes.ts';
import { DfaBuilder } from './dfa.ts';
import type { RegexHost } from './host.ts';
import { LastMatch } from './last-match.ts';
import { buildMatcher } from './matcher.ts';
import { buildNfa } from './nfa.ts';
import { parsePattern, PatternError } from './pattern.ts';

export type { RegexHost } from './host.ts';

const MOST_GROUPS = 32;

/** A pattern that is only text, anchored at both ends or at neither, needs no machine. */
function matchPlainText(pattern: string, subject: Expression, longest: number): Expression | undefined {
  const [, start, value, end] = /^(\^?)([\w /:,=-]{0,32})(\$?)$/.exec(pattern) ?? [];
  if (value === undefined || Boolean(start) !== Boolean(end)) return undefined;
  // As a literal the text would be truncated, and would then match its own prefix.
  if (value.length > longest) return undefined;
  if (start) return { op: 'compare', operator: '==', type: 'string', left: subject, right: text(value) };
  return compareLongs(intrinsic('strpos', subject, text(value)), '>=', long(0));
}

/** The regular expressions of one program. */
export class Regexes {
  private readonly matchers = new Map<string, number>();
  private readonly dfaBuilder = new DfaBuilder();
  private lastMatch: LastMatch | undefined;

  constructor(private readonly host: RegexHost) {}

  /** Gives 1 if the subject matches, else 0. With `capture`, also sets what `matched` and `groupCount` give. */
  match(pattern: StringLiteral, subject: Expression, capture: boolean): Expression {
    const plain = capture ? undefined : matchPlainText(pattern.value, subject, this.host.longestString);
    if (plain) return plain;
    const key = `${capture} ${pattern.value}`;
    const matcher = this.matchers.get(key) ?? this.compile(pattern, capture);
    this.matchers.set(key, matcher);
    return { op: 'call', function: matcher, args: [subject] };
  }

  /** The text of a group of the handler's latest match. The index must be below `groupCount`. */
  matched(index: Expression): Expression {
    return this.last.group(index);
  }

  /** The groups of the handler's latest match, with the whole match; 0 if that failed or there was none. */
  groupCount(): Expression {
    return this.last.groupCount;
  }

  private get last(): LastMatch {
    return (this.lastMatch ??= new LastMatch(this.host));
  }

  private compile({ value, at }: StringLiteral, capture: boolean): number {
    try {
      const { pattern, groupCount } = parsePattern(value);
      if (capture && groupCount > MOST_GROUPS + 1) throw new PatternError(`it has more than ${MOST_GROUPS} groups`);
      const nfa = buildNfa(pattern, capture);
      const states = this.dfaBuilder.build(nfa, capture ? 2 * groupCount : 0);
      const name = `__regex_${this.matchers.size}`;
      return this.host.addFunction(buildMatcher(name, nfa, states, this.host, capture ? this.last : undefined));
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      throw new CompileError(at, `cannot compile this regular expression: ${error.message}`, { hint: error.hint });
    }
  }
}
