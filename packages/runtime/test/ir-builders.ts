// Short ways to write IR, and a host that records what the interpreter does.
import { OutputBuffer } from '../src/engine/format/output-buffer.ts';
import { createMemoryStore, Interpreter } from '../src/engine/interpreter/index.ts';

export const at = (line) => ({ file: 'test.stp', line, column: 1 });

/** A number, a BigInt or a string stands for that constant. */
export function value(item) {
  if (typeof item === 'string') return { op: 'string', value: item };
  return typeof item === 'object' ? item : { op: 'long', value: BigInt(item) };
}

export const local = (index) => ({ op: 'local', index });
export const entry = (index, ...keys) => ({ op: 'global', index, keys: keys.map(value) });
export const arithmetic = (left, operator, right) => ({
  op: 'arithmetic',
  operator,
  left: value(left),
  right: value(right),
});
export const call = (index, ...args) => ({ op: 'call', function: index, args: args.map(value) });
export const intrinsic = (name, ...args) => ({ op: 'intrinsic', name, args: args.map(value) });
export const evaluate = (expression) => ({ op: 'evaluate', value: expression });
export const assign = (place, item, more = {}) => ({ op: 'assign', place, value: value(item), ...more });
export const set = (place, item, more = {}) => evaluate(assign(place, item, more));
export const record = (statistic, sample) => ({ op: 'record', statistic, value: value(sample) });
export const long = (item) => ({ specifier: 'd', flags: '', value: value(item) });
export const text = (item) => ({ specifier: 's', flags: '', value: value(item) });
export const print = (...parts) => ({ op: 'print', parts });

export function global(type, keys = [], more = {}) {
  const capacity = keys.length > 0 ? 100 : 1;
  return { name: 'g', type, keys, capacity, sized: false, wraps: false, settable: false, perHandler: false, ...more };
}

const variables = (types) => types.map((type) => ({ name: 'v', type }));

export function scriptFunction(parameters, result, body, more = {}) {
  const locals = variables(parameters);
  return { name: 'f', parameterCount: locals.length, locals, result, body, recursive: false, cost: 1, ...more };
}

/** A program with one handler, whose locals 0 and 1 are longs, and 2 a string. */
export function load(body, { globals = [], functions = [], tables = [], limits = {}, hooks = {} } = {}) {
  const site = { hook: { kind: 'begin', order: 0n }, optional: false, facts: { pp: 'begin' } };
  const handler = { locals: variables(['long', 'long', 'string']), body, sites: [site], actionBudget: 100, at: at(1) };
  const program = {
    globals,
    functions,
    tables,
    handlers: [handler],
    limits: { maxStringLength: 64, maxNesting: 5, ...limits },
  };
  const writes = [];
  const output = new OutputBuffer((bytes) => writes.push(bytes.toString('latin1')), 256);
  const interpreter = new Interpreter(program, { output, stores: globals.map(createMemoryStore), ...hooks });
  const printed = () => {
    output.flush();
    return writes.splice(0).join('');
  };
  return { interpreter, printed, writes };
}

/** What the handler prints, followed by any error as `<LINE: MESSAGE>`. */
export function run(body, options = {}) {
  const { interpreter, printed } = load(body, options);
  const error = interpreter.runHandler(0);
  return printed() + (error ? `<${error.at.line}: ${error.message}>` : '');
}
