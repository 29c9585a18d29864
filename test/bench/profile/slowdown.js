// `npm run bench:profile-slowdown [ROUNDS] [SIZE]`: how much longer a program takes while it is recorded at 900 Hz.
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { obstacle } from '../../support/features.js';
import { column, inTurn, median, spread } from '../figures.js';
import { Workshop } from '../workshop.js';
import { PROFILER, WORKLOADS } from './workloads.js';

const MOST_PERCENT = 3;
/** In a virtual machine, the timer's interrupts alone can take half of what is allowed. */
const WITHOUT_STACKS = ['perf', 'record', '-q', '-N', '-e', 'cpu-clock', '-F', '900', '-o', '/dev/null', '--'];

/** Gives the command's `wall` and `cpu` milliseconds, `alone` and `watched`, and those of CPU that the `watcher` takes. */
function raced(workshop, watcher, command) {
  workshop.run(['./turns', 'cost.json', String(watcher.length), ...watcher, ...command]);
  return JSON.parse(workshop.take('cost.json'));
}

function recorded(workshop, command) {
  const cost = raced(workshop, [PROFILER, 'record', '--'], command);
  const { samples, lostSamples } = JSON.parse(workshop.run([PROFILER, 'list', '--json']).stdout).at(-1);
  const { cpu } = cost.watched;
  if (lostSamples > 0 || samples < 0.9 * 0.9 * cpu) throw new Error(`only ${samples} samples in ${cpu} ms`);
  return cost;
}

/** Gives whether the target is met. */
function measure(workshop, program, command, rounds) {
  const results = inTurn(rounds, {
    recorded: () => recorded(workshop, command),
    floor: !obstacle('perf') && (() => raced(workshop, WITHOUT_STACKS, command)),
    control: () => raced(workshop, [], command),
  });
  const more = (side, time = 'wall') =>
    results[side]?.map(({ alone, watched }) => 100 * (watched[time] / alone[time] - 1));
  const alone = column(column(results.recorded, 'alone'), 'wall');
  const use = results.recorded.map(({ watcher, watched }) => (100 * watcher) / watched.wall);
  console.log(`${program}, ${spread(alone)} ms alone. In percent, median (least to most):
  slower by                     ${spread(more('recorded'))}, against a target of at most ${MOST_PERCENT}
  its own CPU time grows by     ${spread(more('recorded', 'cpu'))}
  perf with no stacks slows it  ${spread(more('floor')) ?? '(perf is not installed)'}
  with nothing recording        ${spread(more('control'))}
  the recorder's use of a core  ${spread(use)}`);
  return median(more('recorded')) <= MOST_PERCENT;
}

const [rounds = 11, size = 6] = process.argv.slice(2).map(Number);
const lack = obstacle('ebpf', 'gcc', '/usr/bin/python3', '/usr/bin/xz');
if (lack || ![rounds, size].every((number) => Number.isInteger(number) && number > 0)) {
  console.error(lack ? `This cannot run here: ${lack}.` : 'Give the rounds and the size as whole numbers, above 0.');
  process.exit(2);
}
console.log(`${rounds} rounds. Load at the start: ${loadavg()[0]}.`);
const workshop = new Workshop();
try {
  workshop.compile('turns', join(import.meta.dirname, '../programs/turns.c'));
  const results = Object.entries(WORKLOADS).map(([program, command]) =>
    measure(workshop, program, command(size), rounds),
  );
  process.exitCode = results.every(Boolean) ? 0 : 1;
} finally {
  workshop.close();
}
