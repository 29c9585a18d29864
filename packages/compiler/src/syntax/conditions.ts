// The part of a conditional between `%(` and `%?`.
import { COMPARISONS, type ComparisonOperator } from '@tapline/module/ir';
import { CompileError, didYouMean } from '../diagnostics/index.ts';
import type { ConditionFacts } from './context.ts';
import type { Cursor } from './cursor.ts';
import { configNumber } from './literals.ts';
import { isComparison } from './precedence.ts';
import { isWildcard, matchesWildcard } from './wildcard.ts';
import { unexpected } from './token.ts';
import { compareVersions, LANGUAGE_VERSION } from './versions.ts';

type Test = (cursor: Cursor, facts: ConditionFacts) => boolean;

function comparison(cursor: Cursor): ComparisonOperator {
  const token = cursor.next();
  if (token.kind !== 'operator' || !isComparison(token.text)) throw unexpected(token, 'a comparison such as ==');
  return token.text;
}

/** Reads `==` or `!=`, and then the operand that `equals` reads. */
function equality(cursor: Cursor, equals: () => boolean): boolean {
  if (cursor.accept('==')) return equals();
  if (cursor.accept('!=')) return !equals();
  throw unexpected(cursor.peek(), "'==' or '!='");
}

function matchesName(cursor: Cursor, name: string): boolean {
  return equality(cursor, () => matchesWildcard(cursor.string('a string').value, name));
}

function testVersion(cursor: Cursor, version: string): boolean {
  const operator = comparison(cursor);
  const { value, at } = cursor.string('a version in quotes');
  if (!isWildcard(value)) return COMPARISONS[operator](BigInt(Math.sign(compareVersions(version, value))), 0n);
  if (operator !== '==' && operator !== '!=') throw new CompileError(at, "a wildcard needs '==' or '!='");
  return matchesWildcard(value, version) === (operator === '==');
}

function testConfig(cursor: Cursor, facts: ConditionFacts): boolean {
  const value = facts.config(cursor.next().text);
  const operand = cursor.peek(1);
  if (operand.kind === 'string') return matchesName(cursor, value);
  const operator = comparison(cursor);
  const numeric = (text: string): bigint | undefined => (text === '' ? 0n : configNumber(text));
  if (operand.kind === 'word' && operand.text.startsWith('CONFIG_')) {
    const other = facts.config(cursor.next().text);
    const [left, right] = [numeric(value), numeric(other)];
    return left === undefined || right === undefined
      ? COMPARISONS[operator](value, other)
      : COMPARISONS[operator](left, right);
  }
  const right = cursor.number('a string, a number or another CONFIG_ option');
  const left = numeric(value);
  if (left === undefined) throw new CompileError(operand.at, `this option is "${value}", which is not a number`);
  return COMPARISONS[operator](left, right);
}

function oneOf<T extends string | bigint>(cursor: Cursor, actual: T, choices: T[]): boolean {
  return equality(cursor, () => {
    const { value, at } = cursor.literal();
    if (!choices.some((choice) => choice === value)) {
      const spelt = choices.map((choice) => (typeof choice === 'string' ? `"${choice}"` : choice));
      throw new CompileError(at, `expected one of ${spelt.join(', ')}`);
    }
    return value === actual;
  });
}

const TESTS = new Map<string, Test>([
  ['kernel_v', (cursor, { release }) => testVersion(cursor, release.replace(/-.*/, ''))],
  ['kernel_vr', (cursor, { release }) => testVersion(cursor, release)],
  ['systemtap_v', (cursor, { compatible }) => testVersion(cursor, compatible ?? LANGUAGE_VERSION)],
  ['arch', (cursor, { architecture }) => matchesName(cursor, architecture)],
  // Scripts test for "bpf" to avoid what SystemTap's own eBPF back end lacks. Here they get the whole language.
  ['runtime', (cursor) => matchesName(cursor, 'kernel')],
  ['systemtap_privilege', (cursor, { privilege }) => oneOf(cursor, privilege, ['stapusr', 'stapsys', 'stapdev'])],
  ['guru_mode', (cursor, { guru }) => oneOf<bigint>(cursor, guru ? 1n : 0n, [0n, 1n])],
]);

function test(cursor: Cursor, facts: ConditionFacts): boolean {
  const token = cursor.peek();
  if (token.kind === 'string') {
    const left = cursor.string('a string').value;
    return COMPARISONS[comparison(cursor)](left, cursor.string('a string to compare with').value);
  }
  if (token.kind === 'number' || cursor.sees('-')) {
    const left = cursor.number('a number');
    return COMPARISONS[comparison(cursor)](left, cursor.number('a number to compare with'));
  }
  if (token.kind === 'word' && token.text.startsWith('CONFIG_')) return testConfig(cursor, facts);
  const known = TESTS.get(token.text);
  if (!known) {
    const choices = `a condition tests ${[...TESTS.keys()].join(', ')}, a CONFIG_ option or a literal`;
    throw unexpected(token, 'a condition', didYouMean(token.text, TESTS.keys()) ?? choices);
  }
  cursor.next();
  return known(cursor, facts);
}

/** Reads tests joined by `&&` and `||`. Every one is read, whatever the earlier ones gave. */
export function evaluateCondition(cursor: Cursor, facts: ConditionFacts): boolean {
  let any = false;
  do {
    let all = test(cursor, facts);
    while (cursor.accept('&&')) all = test(cursor, facts) && all;
    any ||= all;
  } while (cursor.accept('||'));
  return any;
}
