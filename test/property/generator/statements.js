// Statements.
import fc from 'fast-check';
import { expressions, extractor, local } from './expressions.js';
import { smallNumber } from './literals.js';
import { LOCALS } from './scope.js';
import { code, custom, joined, oneOf, weighted, write } from './writers.js';

const { long, string, any, assignment, stringAssignment, format, histogram, slice, statistic } = expressions;
const DEPTH = { depthIdentifier: 'statement', depthSize: 1, maxDepth: 3 };

// Not an empty block: as in SystemTap, optimising drops an `if` that has no effect, with any error in its condition.
const STAND_IN = 'print("-")';

const print = fc.oneof(
  { weight: 4, arbitrary: code`println(${any})` },
  { weight: 3, arbitrary: code`printf(${format})` },
  code`printdln("|", ${any}, ${any})`,
  code`print(${histogram})`,
);

/** A statement that changes a global, unless that global is being walked. */
const change = (reference, others, writer) =>
  custom([reference, ...others], (scope, target, ...rest) =>
    scope.change(target.global) ? writer(scope, target, ...rest) : STAND_IN,
  );

const add = (reference) =>
  change(reference, [oneOf('+=', '-=', '++'), long], (scope, { global, text }, operator, value) => {
    if (global.type === 'statistic') return `${text(scope)} <<< ${write(value, scope)}`;
    return operator === '++' ? `${text(scope)}++` : `${text(scope)} ${operator} ${write(value, scope)}`;
  });

const remove = fc.oneof(
  change(fc.oneof(slice, expressions.global), [], (scope, { text }) => `delete ${text(scope)}`),
  change(slice, [], (scope, { global }) => `delete ${scope.read(global)}`),
  code`delete ${fc.oneof(local('long'), local('string'))}`,
);

const jump = custom([oneOf('break', 'continue', 'next', 'return'), long, string], (scope, word, n, s) => {
  if (word === 'return' && scope.self) return `return ${write(scope.self.result === 'long' ? n : s, scope)}`;
  if (word === 'next') return word;
  return scope.loops > 0 && word !== 'return' ? word : STAND_IN;
});

const simple = fc.oneof(
  { weight: 6, arbitrary: print },
  { weight: 6, arbitrary: assignment },
  { weight: 3, arbitrary: stringAssignment },
  { weight: 3, arbitrary: add(statistic) },
  { weight: 3, arbitrary: add(expressions.counter) },
  { weight: 2, arbitrary: remove },
  { weight: 2, arbitrary: code`if (${long}) ${jump}` },
  fc.oneof(code`if (${long}) error(${string})`, code`assert(${long})`, code`warn(${string})`),
);

function foreachOver(block) {
  const settings = fc.record({
    sliced: fc.boolean(),
    withValue: fc.boolean(),
    // An index past the last key stands for the value.
    sortBy: fc.option(fc.nat(3)),
    direction: oneOf('+', '-'),
    extractor,
    limit: fc.option(fc.oneof(smallNumber, long), { freq: 2 }),
  });
  return custom([slice, settings, block], (outer, { global, list }, loop, body) => {
    // The pattern and the limit count as part of the loop, so they must not change the array either.
    const scope = outer.inLoop(global);
    const isStatistic = global.type === 'statistic';
    const keys = global.keys.map((type, index) => scope.local(LOCALS[type][index % LOCALS[type].length]));
    const value = loop.withValue && !isStatistic ? `${scope.local(global.type === 'long' ? 'n3' : 's2')} = ` : '';
    const sortedKeys = keys.map((key, index) => (index === loop.sortBy ? key + loop.direction : key));
    const byValue = loop.sortBy !== null && loop.sortBy >= keys.length;
    const order = byValue ? `${isStatistic ? ` ${loop.extractor}` : ''}${loop.direction}` : '';
    const array = scope.read(global) + (loop.sliced ? list(scope) : '');
    const limit = loop.limit === null ? '' : ` limit ${write(loop.limit, scope)}`;
    const head = `foreach (${value}[${sortedKeys.join(', ')}] in ${array}${order}${limit})`;
    return `${head} { println(${keys.join(', ')}); ${body(scope)} }`;
  });
}

function loopsOver(block) {
  const counted = custom([fc.nat(5), local('long'), block], (outer, turns, copy, body) => {
    const i = `i${outer.loops}`;
    return `for (${i} = 0; ${i} < ${turns}; ${i}++) { ${copy(outer)} = ${i}; ${body(outer.inLoop())} }`;
  });
  const conditional = custom([long, block], (outer, condition, body) => {
    const i = `i${outer.loops}`;
    return `{ ${i} = 0; while (${i}++ < 4 && ${write(condition, outer)}) ${body(outer.inLoop())} }`;
  });
  const buckets = custom([statistic, fc.nat(4), local('long'), block], (outer, { global, text }, limit, b, body) => {
    const scope = outer.inLoop(global);
    return `foreach (${b(scope)} in ${global.histogram(text(scope))} limit ${limit}) ${body(scope)}`;
  });
  return fc.oneof(
    { weight: 8, arbitrary: counted },
    { weight: 4, arbitrary: conditional },
    buckets,
    code`while (${local('long')} != 3) ${local('long')} += 2`,
  );
}

const caught = (body) => code`try { ${body} } catch (caught) { println("caught ", caught) }`;

export const { statement } = fc.letrec((tie) => {
  const block = code`{ ${joined(tie('statement'), '; ', { minLength: 1, maxLength: 3 })} }`;
  return {
    statement: weighted(
      DEPTH,
      [10, simple],
      [1, code`if (${long}) ${block}`],
      [1, code`if (${long}) ${block} else ${block}`],
      [3, loopsOver(block)],
      [3, foreachOver(block)],
      [1, caught(block)],
      [1, code`try ${block} catch ${block}`],
    ),
  };
});

/** Mostly guarded, so that one error does not hide the rest of a program. */
export const topStatement = fc.oneof(statement, { weight: 4, arbitrary: caught(statement) });
