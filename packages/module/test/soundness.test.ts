// Parts that are properly signed, and that no compiler would make.
import { expect, test } from 'vitest';
import { decodeParts } from '../src/archive/part.ts';
import { packModule, temporarySigner, verifyModule } from '../src/index.ts';
import { contents, trusting } from './fixtures.ts';

const signer = temporarySigner();
const one = { op: 'long', value: 1n };
const word = { op: 'string', value: 'a' };
const evaluate = (value) => ({ op: 'evaluate', value });
const total = { op: 'global', index: 0, keys: [] };

/** With a statistic, a function of one string, and a handler. */
function verifyAfter(change) {
  const module = contents();
  const { program, kernel } = module;
  const statistic = { extractors: [], histogram: { kind: 'linear', low: 0n, high: 0n, step: 1n } };
  program.globals.push({ name: 'total', type: 'statistic', keys: [], capacity: 1, statistic });
  const routine = { locals: [{ name: 'a', type: 'string' }], body: [] };
  program.functions.push({ ...routine, name: 'f', parameterCount: 1, result: 'void', recursive: false, cost: 0 });
  const body = [{ op: 'record', statistic: total, value: one }, evaluate({ op: 'call', function: 0, args: [word] })];
  program.handlers.push({ ...routine, body, sites: [], actionBudget: 1, at: { file: 'a', line: 1, column: 1 } });
  kernel.storage.push({ kind: 'runtime' });
  change({ program, kernel, body, histogram: statistic.histogram });
  return verifyModule(packModule(module, signer), { trust: trusting(signer) });
}

test('sound parts are taken, with fields that a later version may add', () => {
  expect(verifyAfter(({ body }) => (body[0].later = 1)).contents.program.handlers[0].body[0].later).toBe(1);
});

test.each([
  ['a statement', ({ body }) => body.push({ op: 'jump' })],
  ['an expression', ({ body }) => body.push(evaluate(total))],
  ['an expression', ({ body }) => body.push(evaluate({ op: 'long', value: 2n ** 63n }))],
  [
    'an expression',
    ({ body }) => body.push(evaluate({ op: 'arithmetic', operator: 'constructor', left: one, right: one })),
  ],
  ['an expression', ({ body }) => body.push(evaluate({ op: 'intrinsic', name: 'setting', args: [word] }))],
  ['an expression', ({ body }) => body.push(evaluate({ op: 'intrinsic', name: 'kernel_name', args: [word, one] }))],
  ["an operand's type", ({ body }) => (body[0].value = word)],
  ['a list of operands or statements', ({ body }) => body[1].value.args.pop()],
  ['the number of a local', ({ body }) => body.push(evaluate({ op: 'local', index: 1 }))],
  ['the number of a function', ({ body }) => (body[1].value.function = 'length')],
  ['the program\'s field "globals"', ({ histogram }) => (histogram.step = 0n)],
  ['the program\'s field "globals"', ({ histogram }) => (histogram.high = 2n ** 40n)],
  ['the program\'s field "limits"', ({ program }) => delete program.limits],
  [
    'the program\'s field "handlers"',
    ({ program }) =>
      program.handlers[0].sites.push({ hook: { kind: 'read', path: '../a', mode: 0 }, optional: false, facts: {} }),
  ],
  ['a map', ({ kernel }) => (kernel.maps[1].entries = -1)],
  ['the kernel part\'s field "ringMap"', ({ kernel }) => (kernel.ringMap = 0)],
  ['the control block', ({ kernel }) => (kernel.maps[0].valueSize = 8)],
  ["a global's storage", ({ kernel }) => (kernel.storage[0] = { kind: 'cell', offset: 320, size: 64 })],
  ['a message', ({ kernel }) => kernel.messages.push({ kind: 'call', function: 0, fields: [{ type: 'long' }] })],
  ['an eBPF program', ({ kernel }) => (kernel.programs[0].siteFrom = { instruction: 1 })],
])('%#: %s is not valid', (what, change) => {
  const message = `the module's code is inconsistent: ${what} is not valid`;
  expect(() => verifyAfter(change)).toThrow(expect.objectContaining({ code: 'module-damaged', message }));
});

test.each(['later', 'constructor'])('the unknown intrinsic %s asks for an upgrade', (name) => {
  expect(() => verifyAfter(({ body }) => body.push(evaluate({ op: 'intrinsic', name, args: [] })))).toThrow(
    expect.objectContaining({ code: 'module-too-new', message: expect.stringContaining(`'${name}'`) }),
  );
});

test.each([
  ['[]', /not a JSON object/],
  ['{"globals":', /not a JSON object/],
  ['{"globals":{"$int":"x"}}', /"globals" is not valid/],
  [`{"globals":${'['.repeat(1e5)}${']'.repeat(1e5)}}`, /nested too deeply/],
])('%#: a part that cannot be decoded is refused', (text, message) => {
  expect(() => decodeParts(Buffer.from(text))).toThrow(message);
});
