// Signed modules a second, from a server with default settings. The clients run on the same machine.
import { atLeast, column, duration, figure, median, percentile, spread } from '../figures.js';
import { startServer } from '../server.js';

const CLIENTS = 50;
const BUILDS = 1000;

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

const CASES = {
  new: { keepConnections: false, title: (exchange) => `a new connection (${exchange}) for each build` },
  kept: { keepConnections: true, title: () => '`POST /v1/build` on kept connections' },
};

export function* server({ workshop, rounds, pick }) {
  const { load, stop } = startServer(workshop);
  try {
    for (const { keepConnections, title } of pick(CASES)) {
      const round = () => load({ scripts: newScripts(BUILDS), clients: CLIENTS, cache: 'use', keepConnections });
      const { keyExchange } = round();
      const loads = Array.from({ length: rounds(3) }, round);
      const rates = loads.map(({ wall }) => (1000 * BUILDS) / wall);
      const latencies = column(loads, 'latencies').flat();
      const perBuild = (name) => `${figure(median(column(loads, name)) / BUILDS)} ms`;
      yield {
        what: `Server, ${CLIENTS} clients, ${title(keyExchange)}`,
        ours: `${spread(rates)} modules a second`,
        ...atLeast(200, rates),
      };
      yield {
        what: 'One of those builds',
        ours:
          `median ${duration(median(latencies))}, 99th percentile ${duration(percentile(latencies, 99))}; ` +
          `CPU ${perBuild('serverCpu')} in the server, ${perBuild('clientCpu')} in the client`,
      };
    }
  } finally {
    stop();
  }
}
