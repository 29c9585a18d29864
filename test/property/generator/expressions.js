// Expressions of each type, and the places that they read and write.
import fc from 'fast-check';
import { formatArguments } from './formats.js';
import * as literals from './literals.js';
import { GLOBALS, LOCALS } from './scope.js';
import { code, custom, oneOf, weighted, write } from './writers.js';

const ARITHMETIC = ['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>'];
const comparison = oneOf('==', '!=', '<', '<=', '>', '>=');
const DEPTH = { depthIdentifier: 'expression', depthSize: 1.2, maxDepth: 4 };

export const extractor = oneOf('@count', '@sum', '@min', '@max', '@avg', '@variance');

export const local = (type) => custom([oneOf(...LOCALS[type])], (scope, name) => scope.local(name));

/** Draws `{ global, text }`: one of the globals that fit, and a writer of its name and keys. */
function referenceTo(keyOf, fits) {
  return fc.oneof(
    ...GLOBALS.filter(fits).map((global) =>
      fc.tuple(...global.keys.map(keyOf)).map((keys) => {
        const list = (scope) => `[${keys.map((key) => write(key, scope)).join(', ')}]`;
        return { global, list, text: (scope) => scope.read(global) + (keys.length > 0 ? list(scope) : '') };
      }),
    ),
  );
}

export const expressions = fc.letrec((tie) => {
  const [long, string] = [tie('long'), tie('string')];
  // Keys come mostly from a few values, so that programs find what they stored.
  const fewKeys = { long: fc.integer({ min: 0, max: 4 }), string: literals.shortString };
  const key = (type) => fc.oneof({ weight: 2, arbitrary: fewKeys[type] }, tie(type));
  const keyOrStar = (type) => fc.oneof(fc.constant('*'), key(type));
  const ofType = (type) => referenceTo(key, (global) => global.type === type && !global.counter);
  const slice = referenceTo(keyOrStar, (global) => global.keys.length > 0 && !global.counter);
  const statistic = ofType('statistic');
  const histogram = custom([statistic], (scope, { global, text }) => global.histogram(text(scope)));

  const read = (type) => ofType(type).map(({ text }) => text);
  const place = (type) =>
    fc.oneof(local(type), {
      weight: 2,
      arbitrary: custom([ofType(type), local(type)], (scope, { global, text }, fallback) =>
        scope.change(global) ? text(scope) : fallback(scope),
      ),
    });
  const call = (type, fallback) =>
    custom([fc.nat(3), fc.nat(4), long, string, fallback], (scope, choice, depth, n, s, otherwise) => {
      const callee = scope.callee(type, choice);
      if (!callee) return write(otherwise, scope);
      const args = `${write(n, scope)}, ${write(s, scope)}`;
      if (callee !== scope.self) return `${callee.name}(${depth}, ${args})`;
      return `(depth > 0 ? ${callee.name}(depth - 1, ${args}) : ${write(otherwise, scope)})`;
    });
  const format = formatArguments(long, string);
  const any = fc.oneof(long, string);
  const index = fc.oneof(literals.smallNumber, long);
  const longLeaf = fc.oneof(literals.number, local('long'));
  const stringLeaf = fc.oneof(literals.string, local('string'));

  const assignment = fc.oneof(
    { weight: 2, arbitrary: code`${place('long')} = ${long}` },
    { weight: 2, arbitrary: code`${place('long')} ${oneOf(...ARITHMETIC)}= ${long}` },
    code`${place('long')}${oneOf('++', '--')}`,
    code`${oneOf('++', '--')}${place('long')}`,
  );
  const stringAssignment = code`${place('string')} ${oneOf('=', '.=')} ${string}`;

  return {
    any,
    assignment,
    stringAssignment,
    format,
    histogram,
    slice,
    statistic,
    global: referenceTo(key, (global) => !global.counter),
    counter: referenceTo(key, (global) => global.counter),
    long: weighted(
      DEPTH,
      [14, longLeaf],
      [4, read('long')],
      [9, code`(${long} ${oneOf(...ARITHMETIC)} ${long})`],
      [2, code`(${oneOf('-', '~', '!')} ${long})`],
      [2, code`(${long} ${comparison} ${long})`],
      [2, code`(${string} ${comparison} ${string})`],
      [2, code`(${long} ${oneOf('&&', '||')} ${long})`],
      [1, code`(${long} ? ${long} : ${long})`],
      [3, code`(${assignment})`],
      [4, call('long', longLeaf)],
      [2, custom([slice], (scope, { global, list }) => `(${list(scope)} in ${scope.read(global)})`)],
      [2, code`${extractor}(${statistic.map(({ text }) => text)})`],
      [1, code`${histogram}[${fc.oneof(fc.integer({ min: 62, max: 68 }), index)}]`],
      [1, code`(${string} ${oneOf('=~', '!~')} ${literals.regex})`],
      [1, code`strlen(${string})`],
      [
        2,
        fc.oneof(
          code`${oneOf('isinstr', 'strpos')}(${string}, ${string})`,
          code`stringat(${string}, ${index})`,
          code`strtol(${string}, ${oneOf(10, 16, 0, 2)})`,
          code`isdigit(${string})`,
          code`${oneOf('htons', 'ntohl', 'htonll')}(${long})`,
        ),
      ],
    ),
    string: weighted(
      DEPTH,
      [12, stringLeaf],
      [4, read('string')],
      [5, code`(${string} . ${string})`],
      [1, code`(${long} ? ${string} : ${string})`],
      [2, code`(${stringAssignment})`],
      [3, call('string', stringLeaf)],
      [4, code`sprintf(${format})`],
      [1, code`${oneOf('sprint(', 'sprintln(', 'sprintd("-", ')}${any}, ${any})`],
      [2, code`substr(${string}, ${index}, ${index})`],
      [
        2,
        fc.oneof(
          code`(${string} =~ ${literals.regex} ? matched(${fc.nat(2)}) . sprint(ngroups()) : "no match")`,
          code`str_replace(${string}, ${literals.shortString}, ${string})`,
          code`tokenize(${string}, ${oneOf('","', '" b"')})`,
          code`${oneOf('text_str', 'string_quoted')}(${string})`,
          code`${oneOf('errno_str', 'ctime', 'msecs_to_string')}(${long})`,
          code`sprint(${histogram})`,
        ),
      ],
    ),
  };
});
