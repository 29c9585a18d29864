// Compares the library's integer arithmetic on doubles with the processor's.
import fc from 'fast-check';
import { expect } from 'vitest';
import { printed, test, testWith } from './support/index.ts';

const bitsOf = (value) => (Number.isNaN(value) ? 'nan' : new BigInt64Array(Float64Array.of(value).buffer)[0]);
const literal = (value) => (Number.isNaN(value) ? '0xfff << 51' : bitsOf(value));
const SHOW = 'function show(x) { if ((x & ~(1 << 63)) > 0x7ff << 52) println("nan") else println(x) }';

const doubles = fc.oneof(
  fc.double(),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((bits) => new Float64Array(BigInt64Array.of(bits).buffer)[0]),
  fc.tuple(fc.integer(), fc.integer({ min: 1, max: 999 })).map(([top, bottom]) => top / bottom),
  fc.constantFrom(0, -0, 1, -1, 0.5, 2.5, 3, Infinity, -Infinity, NaN, 5e-324),
);

function remainder(a, b) {
  const rest = Number.isFinite(2 * b) ? Math.abs(a % (2 * b)) : Math.abs(a % Infinity) + (b - b || 0);
  const size = Math.abs(b);
  const odd = rest >= size;
  const left = odd ? rest - size : rest;
  const nearest = left > size - left || (left === size - left && odd) ? left - size : left;
  return Number.isNaN(b) ? NaN : a < 0 || Object.is(a, -0) ? -nearest : nearest;
}

const pairs = fc.sample(fc.tuple(doubles, doubles), { seed: 1, numRuns: 500 });

async function checkArithmetic(box, point, ...options) {
  box.write(
    'arithmetic.stp',
    `${SHOW}
    global left, right
    probe begin(-1) { ${pairs.map(([a, b], index) => `left[${index}] = ${literal(a)}; right[${index}] = ${literal(b)}`).join('\n')} }
    probe ${point} {
      for (index = 0; index < ${pairs.length}; index++) {
        a = left[index]; b = right[index]
        show(fp_add(a, b)) show(fp_sub(a, b)) show(fp_mul(a, b)) show(fp_div(a, b)) show(fp_rem(a, b)) show(fp_sqrt(a))
        show(fp_eq(a, b) + 2 * fp_lt(a, b) + 4 * fp_le(a, b)) show(long_to_fp(a)) show(fp32_to_fp64(a))
      }
    }`,
  );
  const expected = pairs.flatMap(([a, b]) => {
    const raw = Number.isNaN(a) ? 0xfffn << 51n : bitsOf(a);
    const single = new Float32Array(BigInt64Array.of(raw).buffer)[0];
    const order = Number(a === b) + 2 * Number(a < b) + 4 * Number(a <= b);
    const results = [a + b, a - b, a * b, a / b, remainder(a, b), Math.sqrt(a)];
    return [...results.map(bitsOf), order, bitsOf(Number(raw)), bitsOf(single)];
  });
  expect(await box.tapline('-DMAXACTION=100000', ...options, 'arithmetic.stp')).toEqual(
    printed(`${expected.join('\n')}\n`),
  );
}

test('arithmetic gives the very bits in the runtime', ({ box }) => checkArithmetic(box, 'oneshot'));

testWith('ebpf')('arithmetic gives the very bits in the kernel', ({ box }) =>
  checkArithmetic(
    box,
    'own_exit',
    '-E',
    'probe own_exit = syscall.exit_group { if (pid() != target()) next }',
    '-c',
    '/bin/true',
  ),
);

test('doubles are read, rounded and shown', async ({ box }) => {
  const script = `probe oneshot {
    for (mode = 0; mode <= 4; mode++) print(fp_to_long(string_to_fp("2.5"), mode, 0), fp_to_long(string_to_fp("-2.5"), mode, 0), " ")
    printdln(" ", string_to_fp("3.14159"), string_to_fp("-12e-3"))
    printdln(" ", fp_to_string(string_to_fp("0.9999"), 2), fp_to_string(string_to_fp("-.5"), 3), fp_to_string(string_to_fp("1.5e30"), 1))
    try { println(string_to_fp("1.2.3")) } catch (message) { println(message) }
  }`;
  expect(await box.tapline('-e', script)).toEqual(
    printed(
      `2-2 2-2 2-3 3-2 3-3 ${bitsOf(3.14159)} ${bitsOf(-0.012)}\n1.00 -0.500 1.5e+30\nnot a decimal number: 1.2.3\n`,
    ),
  );
});
