// `npm run bench:profile-agreement`: perf and Tapline sample one run of a program, and must find the same hot functions.
import { basename } from 'node:path';
import { obstacle } from '../../support/features.js';
import { Workshop } from '../workshop.js';
import { PROFILER, WORKLOADS } from './workloads.js';

const SIZE = 5;
const HOTTEST = 10;
/** Two honest samplers differ by more than this many standard errors once in a thousand times. */
const MOST_ERRORS = 3.3;
/** Its rate is not ours, so that the two do not fall into step. It gets room for Python's stacks. */
const PERF = ['perf', 'record', '-q', '-N', '-e', 'cpu-clock', '-F', '997', '--call-graph', 'dwarf,16384'];

const keyOf = (file, start) => `${basename(file)}+0x${start.toString(16)}`;

/** These programs are stripped, and perf gives bare offsets. binutils, and no code of ours, groups them by function. */
function functionFinder(workshop, file) {
  const { stdout } = workshop.attempt(['readelf', '-W', '--segments', '--debug-dump=frames,no-follow-links', file]);
  const numbers = (pattern) =>
    Array.from(stdout.matchAll(pattern), ([, ...hex]) => hex.map((text) => parseInt(text, 16)));
  const segments = numbers(/LOAD +(\w+) (\w+) \w+ (\w+)/g);
  const functions = numbers(/ FDE .*pc=(\w+)\.\.(\w+)/g);
  const known = new Map();
  return (offset) => {
    if (!known.has(offset)) {
      const [from = 0, to = 0] = segments.find(([start, , size]) => offset >= start && offset < start + size) ?? [];
      const address = offset - from + to;
      known.set(offset, keyOf(file, functions.find(([low, high]) => address >= low && address < high)?.[0] ?? address));
    }
    return known.get(offset);
  };
}

function readPerf(workshop, program) {
  const script = ['perf', 'script', '-i', 'perf.data', '--no-inline', '--comm', program, '-F', 'comm,ip,sym,dso'];
  const stacks = workshop.run(script).stdout.trim().split('\n\n');
  const [finders, functions] = [new Map(), new Map()];
  for (const stack of stacks) {
    const keys = Array.from(stack.matchAll(/^\s+([\da-f]+) (.*) \((.*)\)$/gm), ([, offset, name, file]) => {
      if (!file.startsWith('/')) return name;
      if (!finders.has(file)) finders.set(file, functionFinder(workshop, file));
      return finders.get(file)(parseInt(offset, 16));
    });
    for (const key of new Set(keys)) {
      const { self = 0, total = 0 } = functions.get(key) ?? {};
      functions.set(key, { self: self + (key === keys[0]), total: total + 1 });
    }
  }
  return { samples: stacks.length, functions };
}

function readTapline(workshop, program) {
  const query = (...args) => JSON.parse(workshop.run([PROFILER, ...args, '--json']).stdout);
  const { tid } = query('threads').threads.find(({ name }) => name === program);
  const { whole, functions } = query('top', '-n', '100000', '--tid', String(tid));
  const keyed = functions.map((row) => [row.file.startsWith('/') ? keyOf(row.file, Number(row.start)) : row.name, row]);
  return { samples: whole, functions: new Map(keyed) };
}

function compare(ours, perf, key, measure) {
  const [a, b] = [ours, perf].map(({ functions }) => functions.get(key)?.[measure] ?? 0);
  const pooled = (a + b) / (ours.samples + perf.samples);
  const error = Math.sqrt(pooled * (1 - pooled) * (1 / ours.samples + 1 / perf.samples));
  const shares = [a / ours.samples, b / perf.samples];
  return { shares, errors: error === 0 ? 0 : Math.abs(shares[0] - shares[1]) / error };
}

/** Gives whether they agree. */
function measure(workshop, program, command) {
  workshop.run([PROFILER, 'record', '--', ...PERF, '-o', 'perf.data', '--', ...command]);
  const [ours, perf] = [readTapline(workshop, program), readPerf(workshop, program)];
  const hottest = ({ functions }) => [...functions].sort(([, a], [, b]) => b.self - a.self).slice(0, HOTTEST);
  const keys = new Set([...hottest(ours), ...hottest(perf)].map(([key]) => key));
  console.log(
    `\n${program}: ${ours.samples} samples by Tapline, ${perf.samples} by perf. Each one's ${HOTTEST} hottest:`,
  );
  console.log('    self:  ours   perf errors   total:  ours   perf errors');
  const worst = { self: 0, total: 0 };
  for (const key of keys) {
    const cells = Object.keys(worst).map((measure) => {
      const { shares, errors } = compare(ours, perf, key, measure);
      worst[measure] = Math.max(worst[measure], errors);
      const figures = [...shares.map((share) => `${(100 * share).toFixed(1)}%`), errors.toFixed(1)];
      return figures
        .map((figure) => figure.padStart(7))
        .join('')
        .padStart(29);
    });
    console.log(`${cells.join('')}  ${ours.functions.get(key)?.name ?? key}`);
  }
  const agree = Math.max(worst.self, worst.total) <= MOST_ERRORS;
  const largest = `${worst.self.toFixed(1)} standard errors in self time, and ${worst.total.toFixed(1)} in total`;
  console.log(
    `They ${agree ? 'agree' : 'DISAGREE'}: the largest difference is ${largest}. The limit is ${MOST_ERRORS}.`,
  );
  return agree;
}

const lack = obstacle('ebpf', 'perf', 'readelf', 'gcc', '/usr/bin/python3', '/usr/bin/xz');
if (lack) {
  console.error(`This cannot run here: ${lack}.`);
  process.exit(2);
}
const workshop = new Workshop();
try {
  const results = Object.entries(WORKLOADS).map(([program, command]) => measure(workshop, program, command(SIZE)));
  process.exitCode = results.every(Boolean) ? 0 : 1;
} finally {
  workshop.close();
}
