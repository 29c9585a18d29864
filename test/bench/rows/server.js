// Signed modules a second, from a server with default settings. The clients run on the same machine.
import { atLeast, column, duration, figure, median, percentile, spread } from '../figures.js';
import { startServer } from '../server.js';

const CLIENTS = 50;
const BUILDS = 2000;

const SHAPES = [
  (n) => `global calls probe syscall.read { if (pid() == target() && count > ${n}) calls[execname()]++ }`,
  (n) => `probe kernel.trace("sched_process_exit") { if (pid() == target()) printf("%s ${n}\\n", execname()) }`,
  (n) => `global sizes probe syscall.write { if (pid() == target()) sizes <<< count + ${n} }
    probe end { print(@hist_log(sizes)) }`,
  (n) => `probe syscall.close { if (pid() == target() && fd != ${n}) printf("%s(%s)\\n", name, argstr) }`,
];

let serial = 0;

/** No script is given twice, so the cache is written and never helps. */
export function newScripts(count) {
  return Array.from({ length: count }, () => SHAPES[++serial % SHAPES.length](serial));
}

export function* server({ workshop, rounds }) {
  const { load, stop } = startServer(workshop);
  try {
    const round = (builds) => load({ scripts: newScripts(builds), clients: CLIENTS, cache: 'use' });
    round(BUILDS / 4);
    const loads = Array.from({ length: rounds(3) }, () => round(BUILDS));
    const rates = loads.map(({ wall }) => (1000 * BUILDS) / wall);
    const latencies = column(loads, 'latencies').flat();
    const perBuild = (name) => `${figure(median(column(loads, name)) / BUILDS)} ms`;
    yield { what: `Server, ${CLIENTS} clients`, ours: `${spread(rates)} modules a second`, ...atLeast(200, rates) };
    yield {
      what: 'Time of one of those builds',
      ours: `median ${duration(median(latencies))}, 99th percentile ${duration(percentile(latencies, 99))}`,
    };
    yield {
      what: 'CPU for one of those builds',
      ours: `server ${perBuild('serverCpu')}, client ${perBuild('clientCpu')}`,
    };
  } finally {
    stop();
  }
}
