// Says, at build time, which calls a probe point is known not to see.
import { counted } from '@tapline/base';
import type { MatchedPoint } from '../provider.ts';
import type { TargetFacts } from '../target-facts.ts';

const MOST_NAMED = 3;

const someOf = (names: string[]): string =>
  names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '');

/** The compiler splits a function to copy its start into callers, which then call the rest, `NAME.part.N`. */
export function warnOfPieces(target: TargetFacts, point: MatchedPoint, pieces: string[]): void {
  if (pieces.length === 0) return;
  target.warn(
    `${point.text} misses the calls that were inlined up to ${someOf(pieces)}`,
    `to see those that get that far, also probe function("${pieces[0]}")`,
  );
}

export function warnOfUnsuited(target: TargetFacts, point: MatchedPoint, names: string[]): void {
  if (names.length === 0) return;
  target.warn(
    `${point.text} leaves out ${counted(names.length, 'function')} that fentry cannot take: ${someOf(names)}`,
    'they need a kernel built with CONFIG_KPROBES=y',
  );
}
