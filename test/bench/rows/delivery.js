// Lines from a tight loop to a file, with default settings.
import { column, duration, figure, inTurn, median, spread } from '../figures.js';
import { TAPLINE_RUN } from '../workshop.js';

const LINES = 3_000_000;
const SCRIPT = 'probe syscall.getppid { if (pid() == target()) printf("%s %d %d\\n", execname(), pid(), tid()) }';
const BPFTRACE_SCRIPT =
  'tracepoint:syscalls:sys_enter_getppid /pid == cpid/ { printf("%s %d %d\\n", comm, pid, tid); }';

function soundLines(output) {
  const line = /^workload (\d+) \1\n/m.exec(output)?.[0];
  let count = 0;
  for (let at = 0; line && (at = output.indexOf(line, at)) >= 0; at += line.length) count++;
  return count;
}

export function* delivery({ workshop, peers: { bpftrace }, rounds }) {
  const side = (runner, argv) => () => {
    const cost = runner.time([...argv, '-o', 'lines.txt', '-c', `./workload burst ${LINES}`]);
    return { ...cost, lost: (100 * (LINES - soundLines(workshop.take('lines.txt')))) / LINES };
  };
  const { ours, theirs } = inTurn(rounds(5), {
    ours: side(workshop, [TAPLINE_RUN, workshop.build('delivery', SCRIPT)]),
    theirs: bpftrace && side(bpftrace, ['bpftrace', '-q', '-e', BPFTRACE_SCRIPT]),
  });
  const outcome = (side) => `${spread(column(side, 'lost'))}% lost, in ${duration(median(column(side, 'wall')))}`;
  yield {
    what: `Delivery of ${figure(LINES)} lines`,
    ours: outcome(ours),
    peer: theirs && `bpftrace: ${outcome(theirs)}`,
    target: 'none lost',
    isMet: ours.every(({ lost }) => lost === 0),
  };
}
