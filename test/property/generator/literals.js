// Numbers, strings and regular expressions, leaning toward the values at which code goes wrong.
import fc from 'fast-check';
import { oneOf } from './writers.js';

const powersOfTwo = fc
  .tuple(oneOf(5n, 6n, 7n, 8n, 9n, 16n, 31n, 32n, 62n, 63n), oneOf(0n, -1n, 1n), oneOf(1n, -1n))
  .map(([bits, offset, sign]) => BigInt.asIntN(64, sign * ((1n << bits) + offset)));

export const smallNumber = fc.integer({ min: -2, max: 9 });

export const number = fc
  .oneof(
    { weight: 3, arbitrary: smallNumber },
    { weight: 2, arbitrary: powersOfTwo },
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  )
  .map((value) => (value < 0 ? `(${value})` : `${value}`));

const character = fc.oneof(
  { weight: 5, arbitrary: oneOf('a', 'b', 'c', '1', ' ', ',') },
  oneOf('Z', '-', '%', '\\n', '\\"', '\\\\', '\\001', '\\177', '\\200', '\\377'),
);

/** Around the word sizes, and around each MAXSTRINGLEN that programs.js picks. */
const edgeLength = fc.tuple(oneOf(8, 16, 64, 256, 512), oneOf(-1, -2, 0, 1)).map(([size, offset]) => size + offset);

export const shortString = oneOf('""', '"a"', '"b"', '"ab"', '"abcdefgh"', '"\\377"');

export const string = fc.oneof(
  { weight: 2, arbitrary: shortString },
  { weight: 3, arbitrary: fc.array(character, { maxLength: 10 }).map((characters) => `"${characters.join('')}"`) },
  fc.tuple(edgeLength, character).map(([length, last]) => `"${'ab1,'.repeat(length).slice(0, length - 1)}${last}"`),
);

const { alternatives } = fc.letrec((tie) => {
  const simple = oneOf('a', 'b', '1', ',', '.', '[a-c]', '[^a]', '[[:digit:]]', '\\\\.');
  const atom = fc.oneof(
    { maxDepth: 1, depthIdentifier: 'regex' },
    { weight: 3, arbitrary: simple },
    tie('alternatives').map((inner) => `(${inner})`),
  );
  const repeated = fc.tuple(atom, oneOf('', '', '', '*', '+', '?', '{2}', '{1,2}')).map((parts) => parts.join(''));
  const sequence = fc.array(repeated, { minLength: 1, maxLength: 3 }).map((parts) => parts.join(''));
  return { alternatives: fc.array(sequence, { minLength: 1, maxLength: 2 }).map((parts) => parts.join('|')) };
});

export const regex = fc
  .tuple(oneOf('', '', '^'), alternatives, oneOf('', '', '$'))
  .map((parts) => `"${parts.join('')}"`);
