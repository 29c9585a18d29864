// Whole programs: functions, a `begin` probe, handlers of `start`, and a report of every global at the end.
import fc from 'fast-check';
import { expressions } from './expressions.js';
import * as literals from './literals.js';
import { GLOBALS, Scope } from './scope.js';
import { statement, topStatement } from './statements.js';
import { oneOf, write } from './writers.js';

const isLong = (local) => local.startsWith('n');

const routine = (each, maxLength) =>
  fc.record({ statements: fc.array(each, { maxLength, size: 'max' }), long: literals.number, string: literals.string });

/** Gives each local a type before the statements, and prints them all after, so that no store goes unseen. */
function writeRoutine(scope, { statements, long, string }, parameters = [], ending = () => []) {
  const body = statements.map((piece) => write(piece, scope));
  const last = ending();
  const locals = [...scope.locals].sort();
  const first = locals
    .filter((name) => !parameters.includes(name))
    .map((name) => `${name} = ${{ n1: long, s1: string }[name] ?? (isLong(name) ? '0' : '""')}`);
  const report = locals.length > 0 ? [`println(${locals.join(', " ", ')})`] : [];
  return `{\n${[...first, ...body, ...report, ...last].map((line) => `  ${line};\n`).join('')}}`;
}

const scriptFunction = fc.oneof(
  ...['long', 'string'].map((result) =>
    fc.record({
      result: fc.constant(result),
      overloads: fc.array(fc.tuple(routine(statement, 2), expressions[result], fc.option(expressions.long)), {
        minLength: 1,
        maxLength: 2,
      }),
    }),
  ),
);

function writeFunction(program, { result, overloads }, index) {
  const self = { name: `f${index}`, result, writes: new Set() };
  program.functions.push(self);
  return overloads.map(([body, value, passOn], position) => {
    const scope = Object.assign(new Scope(program, self), { writes: self.writes });
    const passesOn = passOn !== null && position < overloads.length - 1;
    const ending = () => [...(passesOn ? [`if (${write(passOn, scope)}) next`] : []), `return ${write(value, scope)}`];
    const text = writeRoutine(scope, body, ['n0', 's0'], ending);
    return `function ${self.name}:${result}(depth:long, n0:long, s0:string) ${text}`;
  });
}

const SAMPLES = { long: (n) => `${n}`, string: (n) => `"${['ab', 'a', ''][n % 3]}"` };

/** Stores `count` values, so that arrays have something to walk. It also settles the global's types. */
function writeSeed({ name, type, keys }, count) {
  const store = (n) => {
    const place =
      keys.length > 0 ? `${name}[${keys.map((key, at) => SAMPLES[key]((n * 2 + at) % 5)).join(', ')}]` : name;
    return type === 'statistic' ? `${place} <<< ${7 - n * 4}` : `${place} = ${SAMPLES[type](n % 2)}`;
  };
  return count === 0 ? `if (0) ${store(0)}` : Array.from({ length: count }, (_, n) => store(n)).join('; ');
}

function writeReport({ name, type, keys, histogram }) {
  const names = keys.map((key, index) => `${key}${index}`);
  const place = keys.length > 0 ? `${name}[${names.join(', ')}]` : name;
  const extracted = ['count', 'sum', 'min', 'max', 'variance'].map((extractor) => `@${extractor}(${place})`);
  const line = `printdln(" ", ${[`"${name}"`, ...names, ...(type === 'statistic' ? extracted : [place])].join(', ')})`;
  const report = type === 'statistic' ? `if (@count(${place})) { ${line}; print(${histogram(place)}) }` : line;
  return keys.length > 0 ? `foreach ([${names.join(', ')}] in ${name}) ${report}` : report;
}

function writeProgram({ functions, before, handlers, seeds, defines }) {
  const program = { globals: new Set(), functions: [] };
  const definitions = functions.flatMap((definition, index) => writeFunction(program, definition, index));
  const probes = [
    `probe begin(-1) ${writeRoutine(new Scope(program), before)}`,
    ...handlers.map((handler) => `probe start ${writeRoutine(new Scope(program), handler)}`),
  ];
  const globals = GLOBALS.filter((global) => program.globals.has(global));
  const script = [
    ...globals.map(({ name, suffix = '' }) => `global ${name}${suffix}`),
    ...definitions,
    ...globals.map((global) => `probe begin(-2) { ${writeSeed(global, seeds[GLOBALS.indexOf(global)])} }`),
    ...probes,
    'probe start { exit() }',
    ...globals.map((global) => `probe end, error { ${writeReport(global)} }`),
  ].join('\n');
  const options = Object.entries(defines).map(([name, value]) => ` -D${name}=${value}`);
  return { script, defines: { ...defines }, [fc.toStringMethod]: () => `\n# options:${options.join('')}\n${script}\n` };
}

/** `{ script, defines }`. The script leaves `probe start` for its runner to define. */
export const programs = fc
  .record({
    functions: fc.array(scriptFunction, { maxLength: 2 }),
    before: routine(topStatement, 1),
    handlers: fc.array(routine(topStatement, 4), { minLength: 1, maxLength: 2 }),
    seeds: fc.tuple(...GLOBALS.map(() => fc.nat(3))),
    defines: fc.record(
      { MAXSTRINGLEN: oneOf('64', '16', '256'), MAXNESTING: oneOf('3', '6'), MAXACTION: oneOf('200', '1000') },
      { requiredKeys: [] },
    ),
  })
  .map(writeProgram);
