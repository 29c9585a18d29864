// Programs whose handlers have no loop, short strings and one print at most. Those are what the compiler keeps in
// registers and on the stack, and most programs of `programs.js` are too large for that.
import fc from 'fast-check';
import * as literals from './literals.js';
import { code, oneOf, weighted, write } from './writers.js';

const ARITHMETIC = ['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>'];
const DEPTH = { depthIdentifier: 'plain', depthSize: 0.6, maxDepth: 4 };
/** More than there are registers. */
const LOCALS = Array.from({ length: 10 }, (_, index) => `n${index}`);

const comparison = oneOf('==', '!=', '<', '<=', '>', '>=');
const local = oneOf(...LOCALS);

const { long, statement } = fc.letrec((tie) => {
  const [long, statement] = [tie('long'), tie('statement')];
  const string = fc.oneof(literals.shortString, oneOf('s'), code`names[${local} & 1]`);
  const place = fc.oneof(local, local, oneOf('g'), code`table[${long} & 3, ${string}]`);
  const assignment = fc.oneof(code`${place} ${oneOf('', ...ARITHMETIC)}= ${long}`, code`${place}${oneOf('++', '--')}`);
  return {
    long: weighted(
      DEPTH,
      [10, local],
      [4, literals.number],
      [12, code`(${long} ${oneOf(...ARITHMETIC)} ${long})`],
      [2, code`(${oneOf('-', '~', '!')} ${long})`],
      [1, code`(${long} ${fc.oneof(comparison, oneOf('&&', '||'))} ${long})`],
      [1, code`(${long} ? ${long} : ${long})`],
      [1, code`(${string} ${oneOf('==', '!=')} ${string})`],
      [2, code`(${assignment})`],
      [1, place],
      [1, code`mix(${long}, ${long})`],
      [1, code`${oneOf('@count', '@sum', '@min', '@max', '@avg', '@variance')}(samples)`],
    ),
    statement: weighted(
      DEPTH,
      [8, assignment],
      [1, code`s = ${string}`],
      [1, code`names[${local} & 1] = ${string}`],
      [1, code`${oneOf('samples', 'spread[s]')} <<< ${long}`],
      [1, code`counts[${string}] += ${long}`],
      [1, code`delete table[${long} & 3, ${string}]`],
      [2, code`if (${long}) { ${statement} } else { ${statement} }`],
      [1, code`if (${long} ${comparison} ${long}) { ${statement}; next }`],
      [1, code`try { ${statement} } catch { ${local} = ${long} }`],
    ),
  };
});

function writeProgram({ starts, statements, last }) {
  const script = `global inputs, g, table[3], names, samples, spread, counts
function mix(a, b) { a ^= b; return a > 0 ? a * 3 : b }
probe begin(-1) {
  ${starts.map((value, index) => `inputs[${index}] = ${value}`).join('; ')}
  g = 5; names[0] = "a"; table[1, "a"] = 2; samples <<< 3
}
global ${LOCALS.map((name) => `first_${name}`).join(', ')}
probe begin(-1) { ${LOCALS.map((name, index) => `first_${name} = inputs[${index}]`).join('; ')} }
probe start {
  ${LOCALS.map((name) => `${name} = first_${name}`).join('; ')}; s = "ab";
${statements.map((piece) => `  ${write(piece)};\n`).join('')}  printdln(" ", ${LOCALS.join(', ')}, s, ${write(last)})
}
probe start { counts[""]++; spread[""] <<< 1; exit() }
probe end, error {
  printdln(" ", g, names[0], names[1], @count(samples), @min(samples), @max(samples), @variance(samples))
  foreach (value = [n, text] in table) printdln(" ", n, text, value)
  foreach (value = text in counts) printdln(" ", text, value)
  foreach (text in spread) print(@hist_log(spread[text]))
}`;
  return { script, defines: {}, [fc.toStringMethod]: () => `\n${script}\n` };
}

export const plainPrograms = fc
  .record({
    starts: fc.tuple(...LOCALS.map(() => literals.number)),
    statements: fc.array(statement, { minLength: 1, maxLength: 3 }),
    last: long,
  })
  .map(writeProgram);
