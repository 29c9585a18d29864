// Whether a module's IR is what its types say. The interpreter relies on that, and a signature does not show it.
import type { JsonObject } from '@tapline/base';
import {
  either,
  flag,
  list,
  oneOf,
  optional,
  record,
  table,
  tagged,
  text,
  whole,
  type Check,
} from '@tapline/base/shape';
import { bucketCount, MOST_BUCKETS } from '../ir/histogram.ts';
import {
  EXTRACTORS,
  LONGEST_STRING,
  type Global,
  type Histogram,
  type Program,
  type ScriptFunction,
} from '../ir/program.ts';
import { CodeChecker } from './code.ts';
import { count, counter, demand, kernelHook, long, position, runtimeHook } from './values.ts';

const valueType = oneOf('long', 'string');
const maybe = optional(flag);

function histogram(value: unknown): boolean {
  if (!tagged('kind', { log: record({}), linear: record({ low: long, high: long, step: long }) })(value)) return false;
  const shape = value as Histogram;
  return shape.kind === 'log' || (shape.step > 0n && shape.high >= shape.low && bucketCount(shape) <= MOST_BUCKETS);
}

const global = record({
  name: text,
  type: oneOf('long', 'string', 'statistic'),
  keys: list(valueType),
  capacity: whole(1),
  sized: maybe,
  wraps: maybe,
  initial: optional(either(long, text)),
  kernelSymbol: optional(text),
  settable: maybe,
  perHandler: maybe,
  statistic: optional(record({ extractors: list(oneOf(...EXTRACTORS)), histogram: optional(histogram) })),
  metric: optional(oneOf('counter', 'gauge')),
} satisfies Record<keyof Global, Check>);

/** Only a scalar starts with a value, which is of its own type. */
function startsSoundly({ type, keys, initial, kernelSymbol, settable }: Global): boolean {
  if (initial === undefined && kernelSymbol === undefined && !settable) return true;
  if (keys.length > 0 || type === 'statistic') return false;
  return type === 'long' ? typeof initial !== 'string' : typeof initial !== 'bigint' && kernelSymbol === undefined;
}

const routine = { locals: list(record({ name: text, type: valueType })), body: Array.isArray };

const scriptFunction = record({
  ...routine,
  name: text,
  parameterCount: count,
  result: oneOf('long', 'string', 'void'),
  recursive: flag,
  cost: count,
} satisfies Record<keyof ScriptFunction, Check>);

const site = record({ hook: either(runtimeHook, kernelHook), optional: flag, facts: table(text) });

const FIELDS = {
  globals: list((value) => global(value) && startsSoundly(value as Global)),
  functions: list(scriptFunction),
  handlers: list(record({ ...routine, sites: list(site), actionBudget: count, at: position })),
  tables: list(tagged('type', { long: record({ values: list(long) }), string: record({ values: list(text) }) })),
  limits: record({
    maxStringLength: whole(2, LONGEST_STRING),
    maxNesting: count,
    maxErrors: count,
    maxSkipped: count,
    suppressHandlerErrors: flag,
    unwindKilobytes: optional(count),
  }),
  counters: optional(list(counter)),
  namesAddresses: maybe,
} satisfies Record<keyof Program, Check>;

export function soundProgram(part: JsonObject): Program {
  for (const [name, check] of Object.entries(FIELDS)) demand(check(part[name]), `the program's field "${name}"`);
  const program = part as unknown as Program;
  for (const { locals, body, parameterCount, result } of program.functions) {
    demand(parameterCount <= locals.length, "a function's list of parameters");
    new CodeChecker(program, locals, result).body(body);
  }
  for (const { locals, body } of program.handlers) new CodeChecker(program, locals, 'void').body(body);
  return program;
}
