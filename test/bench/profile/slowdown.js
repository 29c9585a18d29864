// `npm run bench:profile-slowdown [ROUNDS]`: how much longer a program takes while it is recorded at 900 Hz.
import { loadavg } from 'node:os';
import { obstacle } from '../../support/features.js';
import { column, inTurn, median, ratios, spread } from '../figures.js';
import { Workshop } from '../workshop.js';
import { PROFILER, WORKLOADS } from './workloads.js';

const SIZE = 2;
const MOST_PERCENT = 3;
const TICK_MS = 10;
/** In a virtual machine, the timer's interrupts alone can take half of what is allowed. */
const WITHOUT_STACKS = ['perf', 'record', '-q', '-N', '-e', 'cpu-clock', '-F', '900', '-o', '/dev/null', '--'];

/** The stopwatch times the program alone. The shell's parent is the recorder, whose CPU time it notes on both sides. */
const TIMED = `read -r before </proc/$PPID/stat; ./stopwatch cost.json "$@" >/dev/null; read -r after </proc/$PPID/stat
echo "$before"; echo "$after"`;

function cpuMs(stat) {
  const [user, system] = stat
    .replace(/^.*\) /, '')
    .split(' ')
    .slice(11, 13)
    .map(Number);
  return (user + system) * TICK_MS;
}

function timed(workshop, prefix, command) {
  const [before, after] = workshop.run([...prefix, 'sh', '-ec', TIMED, 'sh', ...command]).stdout.split('\n');
  return { ...JSON.parse(workshop.take('cost.json')), recorder: cpuMs(after) - cpuMs(before) };
}

function recorded(workshop, command) {
  const cost = timed(workshop, [PROFILER, 'record', '--'], command);
  const { samples, lostSamples } = JSON.parse(workshop.run([PROFILER, 'list', '--json']).stdout).at(-1);
  if (lostSamples > 0 || samples < 0.8 * 0.9 * cost.cpu) throw new Error(`only ${samples} samples in ${cost.cpu} ms`);
  return cost;
}

/** Gives whether the target is met. */
function measure(workshop, program, command, rounds) {
  const results = inTurn(rounds, {
    alone: () => timed(workshop, [], command),
    recorded: () => recorded(workshop, command),
    floor: !obstacle('perf') && (() => timed(workshop, WITHOUT_STACKS, command)),
  });
  const more = (name, side = 'recorded') =>
    ratios(column(results[side], name), column(results.alone, name))?.map((ratio) => 100 * (ratio - 1));
  console.log(`${program}, ${spread(column(results.alone, 'wall'))} ms alone. In percent, median (least to most):
  slower by                     ${spread(more('wall'))}, against a target of at most ${MOST_PERCENT}
  its own CPU time grows by     ${spread(more('cpu'))}
  perf with no stacks slows it  ${spread(more('wall', 'floor')) ?? '(perf is not installed)'}
  the recorder's use of a core  ${spread(results.recorded.map(({ recorder, wall }) => (100 * recorder) / wall))}`);
  return median(more('wall')) <= MOST_PERCENT;
}

const rounds = Number(process.argv[2] ?? 9);
const lack = obstacle('ebpf', 'gcc', '/usr/bin/python3', '/usr/bin/xz');
if (lack || !Number.isInteger(rounds) || rounds < 1) {
  console.error(lack ? `This cannot run here: ${lack}.` : 'Give a whole number of rounds, above 0.');
  process.exit(2);
}
console.log(`${rounds} rounds. Load at the start: ${loadavg()[0]}.`);
const workshop = new Workshop();
try {
  const results = Object.entries(WORKLOADS).map(([program, command]) =>
    measure(workshop, program, command(SIZE), rounds),
  );
  process.exitCode = results.every(Boolean) ? 0 : 1;
} finally {
  workshop.close();
}
