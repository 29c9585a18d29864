import { statisticSize } from '@tapline/module/image';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { histogramText } from '../src/engine/format/histogram.ts';
import { MessageDecoder, Statistic } from '../src/engine/interpreter/index.ts';
import { at, global, load, local, long, print, scriptFunction, text, value } from './ir-builders.ts';

const word = (number) => Buffer.from(BigInt64Array.of(BigInt(number)).buffer);
const padded = (string, size) => Buffer.from(string.padEnd(size, '\0'), 'latin1');
const message = (index, position, ...fields) =>
  Buffer.concat([Buffer.from(Uint32Array.of(index, position).buffer), ...fields]);
const FIELDS = [{ type: 'string', size: 16 }, { type: 'long' }];

function decoderFor(messages, options) {
  const loaded = load([], options);
  const listener = { onError: vi.fn() };
  const decoder = new MessageDecoder(loaded.interpreter, { messages, positions: [at(4)] }, listener);
  const decode = (...parts) => {
    const ring = Buffer.concat([word(-1), ...parts, word(-1)]);
    decoder.decodeRecord(ring, 8, ring.length - 8);
  };
  return { ...loaded, ...listener, decode };
}

test('a record holds messages of every kind, which are acted on in order', () => {
  const globals = [global('statistic', [], { statistic: { extractors: [], histogram: { kind: 'log' } } })];
  const statistic = new Statistic(globals[0]);
  statistic.record(5n);
  const histogram = Buffer.alloc(statisticSize(globals[0]));
  statistic.write(histogram, 0);
  const functions = [
    scriptFunction(['string', 'long'], 'void', [
      print({ specifier: 'M', flags: '', value: local(0) }, ' ', long(local(1)), '\n'),
    ]),
    scriptFunction(['string'], 'void', [{ op: 'fail', message: local(0) }]),
  ];
  const messages = [
    { kind: 'call', function: 0, fields: [{ type: 'bytes' }, { type: 'long' }] },
    { kind: 'call', function: 1, fields: [{ type: 'string', size: 8 }] },
    { kind: 'histogram', global: 0 },
    { kind: 'wake' },
  ];
  const { decode, printed, onError } = decoderFor(messages, { globals, functions });
  decode(
    message(0, 0, word(3), padded('A\0\xff', 8), word(-9)),
    message(2, 0, histogram),
    message(3, 0),
    message(1, 1, padded('oh', 8)),
  );
  expect(printed()).toBe(`4100ff -9\n${histogramText(statistic)}`);
  expect(onError).toHaveBeenCalledExactlyOnceWith(expect.objectContaining({ message: 'oh', at: at(4) }));
});

test('a plain print needs no interpreter, and writes what the interpreter would', () => {
  const size = fc.option(fc.integer({ min: -2, max: 30 }).map(value), { nil: undefined });
  const conversion = (specifiers, index) =>
    fc.record({
      specifier: fc.constantFrom(...specifiers),
      flags: fc.subarray([...'-0+ #']).map((flags) => flags.join('')),
      width: size,
      precision: size,
      value: fc.constant(local(index)),
    });
  const formats = fc.array(
    fc.oneof(
      conversion('s', 0),
      conversion('bcdopuxX', 1),
      fc.constantFrom('\xe9\n', long(7), long(local(1)), text(local(0))),
    ),
  );
  const property = fc.property(
    formats,
    fc.string({
      unit: fc.integer({ min: 1, max: 255 }).map((byte) => String.fromCharCode(byte)),
      maxLength: 16,
      size: 'max',
    }),
    fc.oneof(
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      fc.bigInt(0n, 2n ** 32n),
      fc.bigInt(0n, 200_000n),
      fc.bigInt(0n, 1100n),
    ),
    (parts, string, number) => {
      const functions = [scriptFunction(['string', 'long'], 'void', [print(...parts)])];
      const { decode, printed, interpreter } = decoderFor([{ kind: 'call', function: 0, fields: FIELDS }], {
        functions,
      });
      interpreter.runFunction(0, [string, number]);
      const expected = printed();
      const runFunction = vi.spyOn(interpreter, 'runFunction');
      decode(message(0, 0, padded(string, 16), word(number)));
      expect(printed()).toBe(expected);
      expect(runFunction).not.toHaveBeenCalled();
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('output leaves in whole prints', () => {
  const functions = [scriptFunction(['string', 'long'], 'void', [print(text(local(0)), ' ', long(local(1)), '\n')])];
  const { decode, printed, writes } = decoderFor([{ kind: 'call', function: 0, fields: FIELDS }], { functions });
  const numbers = Array.from({ length: 200 }, (_, index) => index ** 7);
  decode(...numbers.map((number) => message(0, 0, padded('name', 16), word(number))));
  expect(writes.length).toBeGreaterThan(5);
  expect(writes.filter((chunk) => !chunk.endsWith('\n'))).toEqual([]);
  expect(printed()).toBe(numbers.map((number) => `name ${BigInt(number)}\n`).join(''));
});
