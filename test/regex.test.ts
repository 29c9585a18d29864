// Runs compiled matchers in the interpreter, and compares them with JavaScript's regular expressions.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Regexes } from '../packages/compiler/src/regex/index.ts';
import { long, print, run, text, value } from '../packages/runtime/test/ir-builders.ts';

/** `0`, or `1` and the text of the first `groups` groups. */
function match(pattern, subject, groups = 0) {
  const program = { globals: [], functions: [], tables: [] };
  const regexes = new Regexes({
    longestString: 511,
    addTable: (table) => program.tables.push(table) - 1,
    addFunction: (added) => program.functions.push(added) - 1,
    addGlobal: (global) => program.globals.push(global) - 1,
  });
  // Compiled before the pattern is, as they may be in a script.
  const texts = Array.from({ length: groups }, (_, group) => ['|', text(regexes.matched(value(group)))]).flat();
  const matches = regexes.match({ kind: 'string', value: pattern }, value(subject), groups > 0);
  const then = [print('1', ...texts)];
  return run([{ op: 'if', condition: matches, then, otherwise: [print(long(0))] }], program);
}

const { choice: patterns } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: fc.constantFrom('a', 'b', 'c', '.', '[ab]', '[^a]') },
    tie('choice').map((inner) => `(${inner})`),
  ),
  piece: fc
    .tuple(tie('atom'), fc.constantFrom('', '', '', '*', '+', '?', '{2}', '{1,2}'))
    .map((parts) => parts.join('')),
  sequence: fc.array(tie('piece'), { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join('')),
  choice: fc.array(tie('sequence'), { minLength: 1, maxLength: 2 }).map((items) => items.join('|')),
}));
const smallPatterns = patterns.filter((pattern) => pattern.length < 30);
const subjects = fc.string({ unit: fc.constantFrom('a', 'b', 'c'), maxLength: 8 });
const options = { seed: 1, numRuns: Number(process.env.REGEX_RUNS ?? 500) };

test('a text matches when it does in JavaScript', () => {
  const agrees = (start, inner, end, subject) => {
    const pattern = start + inner + end;
    expect(match(pattern, subject)).toBe(new RegExp(pattern).test(subject) ? '1' : '0');
  };
  fc.assert(fc.property(fc.constantFrom('', '^'), smallPatterns, fc.constantFrom('', '$'), subjects, agrees), options);
});

test('the match is the leftmost and longest, and its groups are greedy', () => {
  const agrees = (pattern, subject) => {
    const whole = new RegExp(`^(?:${pattern})$`);
    const ends = Array.from({ length: subject.length + 1 }, (_, index) => index);
    const found = ends
      .flatMap((start) =>
        ends
          .slice(start)
          .reverse()
          .map((end) => whole.exec(subject.slice(start, end))),
      )
      .find(Boolean);
    // JavaScript has rules of its own for a group that repeats.
    const groups = /\)[*+?{]/.test(pattern) ? 1 : pattern.split('(').length;
    expect(match(pattern, subject, groups)).toBe(found ? ['1', ...found.slice(0, groups)].join('|') : '0');
  };
  fc.assert(fc.property(smallPatterns, subjects, agrees), options);
});

test('a pattern that makes others backtrack is read in one pass', () => {
  expect(match('^(a*)*(a|aa)+b$', 'a'.repeat(60), 3)).toBe('0');
});

test.each([
  ['(a', /'\(' has no '\)'/],
  ['a)', /'\)' has no '\('/],
  ['[a', /'\[' has no '\]'/],
  ['*.c', /nothing to repeat/],
  ['a{2,1}', /backwards/],
  ['[z-a]', /backwards/],
  ['[[:word:]]', /no class/],
  ['a\\', /ends in a backslash/],
  ['('.repeat(100_000), /nested more than 100/],
  ['((a{1000}){1000}){1000}', /too long/],
  ['a.{30}b', /too large a table/],
])('pattern %# is refused', (pattern, message) => expect(() => match(pattern, '')).toThrow(message));
