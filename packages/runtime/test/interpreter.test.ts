import { describe, expect, test } from 'vitest';
import {
  arithmetic,
  assign,
  at,
  call,
  entry,
  evaluate,
  global,
  intrinsic,
  load,
  local,
  long,
  print,
  record,
  run,
  scriptFunction,
  set,
  text,
  value,
} from './ir-builders.ts';

const [i, j, s] = [local(0), local(1), local(2)];
const LOWEST = -(2n ** 63n);
const increment = (place) => assign(place, 1, { operator: '+', yieldsOld: true });
const below = (left, right) => ({ op: 'compare', operator: '<', type: 'long', left, right: value(right) });
const attempt = (...body) => ({ op: 'try', body, messageLocal: 2, handler: [print('caught ', text(s))] });

describe('expressions', () => {
  test('wrap at 64 bits', () => {
    const negated = { op: 'unary', operator: '-', operand: value(LOWEST) };
    expect(run([print(long(arithmetic(LOWEST, '/', -1)), ' ', long(negated))])).toBe(`${LOWEST} ${LOWEST}`);
  });

  test('read the place of an assignment after its value', () => {
    expect(run([set(i, assign(i, 5), { operator: '+' }), print(long(i))])).toBe('10');
    const cell = entry(0, increment(i));
    const body = [set(cell, increment(i), { operator: '+' }), print(long(entry(0, 0)), long(i))];
    expect(run(body, { globals: [global('long', ['long'])] })).toBe('12');
  });

  test('evaluate the right of && and || only when they must', () => {
    const logical = (left, operator) => long({ op: 'logical', operator, left: value(left), right: increment(i) });
    expect(run([print(logical(0, '&&'), logical(7, '||'), logical(7, '&&'), logical(0, '||'), long(i))])).toBe('01012');
  });

  test('cut strings to their limit and at a NUL, but not output', () => {
    const options = { limits: { maxStringLength: 4 } };
    const format = (...parts) => text({ op: 'format', parts });
    const nul = { specifier: 'c', flags: '', value: value(0) };
    expect(run([print(text({ op: 'concat', parts: [value('ab'), value('cd')] }), 'efghi')], options)).toBe('abcefghi');
    expect(run([set(s, 'ab'), set(s, 'cd', { operator: '.' }), print(text(s))], options)).toBe('abc');
    expect(run([print(format(long(12345)), format('a', nul, 'b'), nul)], options)).toBe('123a\0');
  });

  test('give 0 or "" outside a string or a table', () => {
    const pieces = [
      [1, 9],
      [-1, 2],
      [3, 1],
      [0, 0],
    ].map(([start, length]) => text(intrinsic('substr', 'abc', start, length)));
    const bytes = [-1, 0, 1].map((index) => long(intrinsic('byte_at', '\xff', index)));
    const items = [-1, 0, 1].map((index) => text({ op: 'lookup', table: 0, index: value(index) }));
    expect(run([print(...pieces, ...bytes, ...items)], { tables: [{ type: 'string', values: ['x'] }] })).toBe(
      'bc02550x',
    );
  });
});

describe('errors', () => {
  const divide = arithmetic(1, '/', 0);

  test('stop a print before it writes anything', () => {
    expect(run([print('a'), print('b', long({ ...divide, at: at(7) }))])).toBe('a<7: division by 0>');
  });

  test('in library code take the position of the nearest call that has one, or the handler', () => {
    const functions = [scriptFunction([], 'void', [evaluate(divide)]), scriptFunction([], 'void', [evaluate(call(0))])];
    expect(run([evaluate({ ...call(1), at: at(9) })], { functions })).toBe('<9: division by 0>');
    expect(run([evaluate(call(1))], { functions })).toBe('<1: division by 0>');
  });

  test('end an endless loop, after which only free loops run', () => {
    const loop = (condition, cost) => ({ op: 'loop', condition, body: [evaluate(increment(i))], cost });
    const body = [attempt(loop(value(1), 10)), loop(below(i, 500), 0), print(' ', long(i)), loop(value(1), 1)];
    expect(run(body)).toBe('caught MAXACTION exceeded 500<1: MAXACTION exceeded>');
  });

  test('bound recursion, even beyond the stack of the runtime', () => {
    const recurse = (cost) => [
      scriptFunction([], 'void', [evaluate(increment(entry(0))), evaluate(call(0))], { recursive: true, cost }),
    ];
    const globals = [global('long')];
    const body = [attempt(evaluate(call(0))), attempt(evaluate(call(0))), print(' ', long(entry(0)))];
    expect(run(body, { globals, functions: recurse(1) })).toBe(
      'caught MAXNESTING exceededcaught MAXNESTING exceeded 10',
    );
    const bottomless = { globals, functions: recurse(0), limits: { maxNesting: 1e9 } };
    expect(run([evaluate(call(0))], bottomless)).toBe('<1: MAXNESTING exceeded>');
  });
});

describe('control flow', () => {
  test('leaves the block that is named', () => {
    const leaveIf = (condition, label) => ({ op: 'if', condition, then: [{ op: 'leave', label }], otherwise: [] });
    const turn = {
      op: 'block',
      label: 0,
      body: [leaveIf(below(increment(i), 2), 0), leaveIf(below(value(5), i), 1), print(long(i))],
    };
    expect(
      run([{ op: 'block', label: 1, body: [{ op: 'loop', condition: value(1), body: [turn], cost: 1 }] }, print('.')]),
    ).toBe('345.');
  });

  test('gives "" from a function that ends without return, whatever its callees returned', () => {
    const functions = [
      scriptFunction([], 'string', [{ op: 'return', value: value('x') }]),
      scriptFunction([], 'string', [evaluate(call(0))]),
    ];
    expect(run([print(text(call(0)), '[', text(call(1)), ']'), { op: 'return' }, print('late')], { functions })).toBe(
      'x[]',
    );
  });
});

describe('arrays', () => {
  const globals = [global('long', ['long', 'string'])];
  const filled = [set(entry(0, 2, 'b'), 5), set(entry(0, 1, 'b'), 9), set(entry(0, 3, 'a'), 5)];
  const list = (more = {}) => ({
    op: 'foreach',
    global: 0,
    pattern: [null, null],
    keyLocals: [0, 2],
    valueLocal: 1,
    cost: 1,
    body: [print(long(i), text(s), long(j), ' ')],
    ...more,
  });

  test.each([
    ['in the order of creation', {}, '2b5 1b9 3a5 '],
    ['by value, with ties in that order', { sort: { by: 'value', descending: true } }, '1b9 2b5 3a5 '],
    ['by a key, up to a limit', { sort: { by: 1, descending: false }, limit: value(2) }, '3a5 2b5 '],
    ['by a slice', { pattern: [null, value('b')] }, '2b5 1b9 '],
    ['not at all under a negative limit', { limit: value(-1) }, ''],
  ])('are visited %s', (_, more, expected) => {
    expect(run([...filled, list(more)], { globals })).toBe(expected);
  });

  test('lose a slice to delete, and gain nothing from a read or a failed update', () => {
    const remove = { op: 'delete', global: 0, pattern: [null, value('b')] };
    const body = [
      ...filled,
      remove,
      evaluate(entry(0, 8, '')),
      attempt(set(entry(0, 9, ''), 0, { operator: '/' })),
      list(),
    ];
    expect(run(body, { globals })).toBe('caught division by 03a5 ');
  });

  test('fail when full, unless they wrap', () => {
    const small = (wraps) => ({ globals: [{ ...globals[0], capacity: 2, sized: true, wraps }] });
    expect(run([...filled, list()], small(false))).toBe('<1: Array overflow, check size limit (2)>');
    expect(run([...filled, list()], small(true))).toBe('1b9 3a5 ');
    expect(run([...filled, ...filled, set(entry(0, 4, 'c'), 0), list()], small(true))).toBe('3a5 4c0 ');
  });
});

describe('globals', () => {
  test('last from run to run, unless each run has its own', () => {
    const globals = [global('long', [], { initial: 5n }), global('long', [], { perHandler: true })];
    const { interpreter, printed } = load([print(long(increment(entry(0))), long(increment(entry(1))), ' ')], {
      globals,
    });
    interpreter.runHandler(0);
    interpreter.runHandler(0);
    expect(printed()).toBe('50 60 ');
  });

  test('are announced to the host around a run, even one that fails', () => {
    const events = [];
    const note =
      (when) =>
      ({ touched }) =>
        events.push([when, [...touched].sort()]);
    const globals = [global('long'), global('statistic'), global('long')];
    const functions = [scriptFunction([], 'void', [record(entry(1), entry(0)), { op: 'fail', message: value('no') }])];
    expect(
      run([evaluate(call(0))], { globals, functions, hooks: { beforeRun: note('before'), afterRun: note('after') } }),
    ).toBe('<1: no>');
    expect(events).toEqual([
      ['before', [0, 1]],
      ['after', [0, 1]],
    ]);
  });

  test('that are empty statistics have a count and a sum, and nothing else', () => {
    const extract = (extractor) => print(long({ op: 'extract', extractor, statistic: entry(0) }));
    expect(run(['count', 'sum', 'min'].map(extract), { globals: [global('statistic')] })).toBe(
      '00<1: empty aggregate>',
    );
  });
});
