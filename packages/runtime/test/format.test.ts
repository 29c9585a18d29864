// The files in recorded/ hold what SystemTap 5.1 printed on Linux 6.1, x86-64.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatValue } from '../src/engine/format/conversions.ts';
import { prepareDirective, withSizes } from '../src/engine/format/directive.ts';
import { histogramText } from '../src/engine/format/histogram.ts';
import { Statistic } from '../src/engine/interpreter/index.ts';
import { global } from './ir-builders.ts';

const recorded = (name) => readFileSync(new URL(`recorded/${name}`, import.meta.url), 'latin1');
const format = (specifier, flags, value, width?, precision?) =>
  formatValue(withSizes(prepareDirective({ specifier, flags }), width, precision), value);

/** Each line is the JSON of: specifier, flag, value, and the field for each of these widths and precisions. */
const SIZES = [
  [],
  [0n],
  [7n],
  [-7n],
  [1n],
  ...[0n, 4n, -1n].flatMap((precision) => [undefined, 7n, -7n].map((width) => [width, precision])),
];
const directives = recorded('printf.jsonl')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each(directives)('%%%s with the flag "%s" writes %j as SystemTap does', (specifier, flag, value, fields) => {
  const operand = typeof value === 'number' ? BigInt(value) : value;
  expect(SIZES.map(([width, precision]) => format(specifier, flag, operand, width, precision))).toEqual(fields);
});

test('%b takes its size from the precision, or else the width', () => {
  const binary = (flags, width?, precision?) => format('b', flags, 0x4142434445464748n, width, precision);
  expect([binary(''), binary('', 2n), binary('', 3n), binary('', 2n, 4n)]).toEqual([
    'HGFEDCBA',
    'HG',
    'HGFEDCBA',
    'HGFE',
  ]);
  expect([binary('', 4n, 2n), binary('-', 4n, 2n), binary('', 12n)]).toEqual(['\0\0HG', 'HG\0\0', '\0\0\0\0HGFEDCBA']);
});

test('%M writes memory as hexadecimal, and %m as it is', () => {
  expect([format('M', '', 'AB\0\xff', 10n, 4n), format('m', '', 'AB\0\xff', 6n, 4n)]).toEqual([
    '  414200ff',
    '  AB\0\xff',
  ]);
});

test('every 64-bit integer has the right digits', () => {
  const property = fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (number) => {
    const unsigned = BigInt.asUintN(64, number);
    const expected = [String(number), String(unsigned), unsigned.toString(16), unsigned.toString(8)];
    expect([...'duxo'].map((specifier) => format(specifier, '', number, 1n))).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 2000, examples: [[-(2n ** 32n)], [2n ** 32n], [-(2n ** 63n)]] });
});

/** Each starts with `== SHAPE SAMPLES`, where `7*3` is three sevens. */
const histograms = [...recorded('histograms.txt').matchAll(/^== (\S+) (\S+)\n([^=]*)/gm)].map((match) =>
  match.slice(1),
);

test.each(histograms)('the histogram %s of %s is drawn as SystemTap draws it', (shape, samples, expected) => {
  const [low, high, step] = shape === 'log' ? [] : shape.split(',').map(BigInt);
  const histogram = shape === 'log' ? { kind: 'log' } : { kind: 'linear', low, high, step };
  const statistic = new Statistic(global('statistic', [], { statistic: { extractors: [], histogram } }));
  for (const [sample, times = '1'] of samples.split(';').map((item) => item.split('*'))) {
    for (let turn = 0; turn < Number(times); turn++) statistic.record(BigInt(sample));
  }
  expect(histogramText(statistic)).toBe(expected);
});
