// What ten times the work costs, in time and in memory.
import { column, duration, expectResult, figure, inTurn, median, ratios, spread } from '../figures.js';
import { startServer } from '../server.js';
import { TAPLINE, TAPLINE_RUN } from '../workshop.js';
import { newScripts } from './server.js';

const LIMIT = 12;
const BUILDS_A_CLIENT = 10;

const upTo = (count, line) => Array.from({ length: count }, (_, n) => line(n + 1)).join('\n');

function printing(workshop, argv, expected) {
  return () => {
    const cost = workshop.time(argv);
    expectResult('tapline', cost.stdout, expected);
    return cost;
  };
}

/** `prepare` takes a size, and gives what does that much work once. */
const CASES = {
  script: {
    unit: 'handlers and functions, built',
    size: 100,
    prepare(size, { workshop }) {
      const part = (n) => `function weigh${n}(bytes) { return bytes > ${n} ? bytes * ${n} : bytes + ${n} }
        probe syscall.write { if (pid() == target() && fd == ${n}) sizes[execname(), ${n}] <<< weigh${n}(count) }`;
      const file = workshop.write(`large${size}.stp`, `global sizes\n${upTo(size, part)}`);
      return printing(workshop, [TAPLINE, '-p4', '--disable-cache', '-m', 'large', file], 'large.tapl\n');
    },
  },
  probes: {
    unit: 'probed functions, built and run',
    size: 100,
    prepare(size, { workshop }) {
      const functions = upTo(size, (n) => `__attribute__((noipa)) int step${n}(int total) { return total + ${n}; }`);
      const main = `int main(void) { int total = 0; ${upTo(size, (n) => `total = step${n}(total);`)} return !total; }`;
      workshop.compile(`steps${size}`, workshop.write('steps.c', `${functions}\n${main}\n`));
      const script = `global hits probe process("./steps${size}").function("step*") { if (pid() == target()) hits++ }
        probe end { println(hits) }`;
      return printing(workshop, [TAPLINE, '--disable-cache', '-e', script, '-c', `./steps${size}`], `${size}\n`);
    },
  },
  entries: {
    unit: 'array entries, filled and printed in order',
    size: 20_000,
    prepare(size, { workshop }) {
      const script = `global closed[${size}]
        probe syscall.close { if (pid() == target() && fd > 1000000) closed[fd - 1000000]++ }
        probe end { foreach (key+ in closed) printf("%d %d\\n", key, closed[key]) }`;
      const module = workshop.build(`entries${size}`, script, '-g', '--suppress-time-limits');
      const expected = `${upTo(size, (n) => `${n} 1`)}\n`;
      return printing(workshop, [TAPLINE_RUN, module, '-c', `./workload keys ${size}`], expected);
    },
  },
  clients: {
    unit: `clients, of ${BUILDS_A_CLIENT} builds each`,
    size: 10,
    // A server's peak memory never falls, so each load has a new one.
    prepare:
      (clients, { workshop }) =>
      () => {
        const { load, stop } = startServer(workshop);
        try {
          load({ scripts: newScripts(100), clients: 2, cache: 'use' });
          const { wall, serverMegabytes } = load({
            scripts: newScripts(clients * BUILDS_A_CLIENT),
            clients,
            cache: 'use',
          });
          return { wall, megabytes: serverMegabytes };
        } finally {
          stop();
        }
      },
  },
};

export function* growth(bench) {
  for (const { unit, size, prepare } of bench.pick(CASES)) {
    const { small, large } = inTurn(bench.rounds(3), { small: prepare(size, bench), large: prepare(10 * size, bench) });
    const [time, memory] = ['wall', 'megabytes'].map((name) => ratios(column(large, name), column(small, name)));
    const cost = (side) => `${duration(median(column(side, 'wall')))}, ${figure(median(column(side, 'megabytes')))} MB`;
    yield {
      what: `From ${figure(size)} to ${figure(10 * size)} ${unit}`,
      ours: `${cost(small)}; then ${cost(large)}`,
      ratio: `time ${spread(time)}, memory ${figure(median(memory))}`,
      target: `at most ${LIMIT}`,
      isMet: median(time) <= LIMIT && median(memory) <= LIMIT,
    };
  }
}
