// From the command line to the exit, for a script that counts one system call of a trivial command.
import { atMost, column, commandTime, expectResult, inTurn, ratios, spread } from '../figures.js';
import { TAPLINE, TAPLINE_RUN } from '../workshop.js';

const SCRIPT = 'global calls probe syscall.getppid { if (pid() == target()) calls++ } probe end { println(calls) }';
const BPFTRACE_SCRIPT = 'tracepoint:syscalls:sys_enter_getppid /pid == cpid/ { @calls = count(); }';

export function* start({ workshop, peers: { bpftrace }, rounds }) {
  const side = (runner, argv, expected) => () => {
    const cost = runner.time([...argv, '-c', './workload burst 3']);
    expectResult(argv[0], cost.stdout.trim(), expected);
    return cost;
  };
  const sides = {
    client: side(workshop, [TAPLINE, '--disable-cache', '-e', SCRIPT], '3'),
    theirs: bpftrace && side(bpftrace, ['bpftrace', '-q', '-e', BPFTRACE_SCRIPT], '@calls: 3'),
    runtime: side(workshop, [TAPLINE_RUN, workshop.build('start', SCRIPT)], '3'),
    node: () => workshop.time(['node', workshop.write('empty.cjs', '')]),
  };
  // This round only brings each side's files into memory.
  inTurn(1, sides);
  const { client, runtime, theirs, node } = inTurn(rounds(15), sides);
  const line = (what, ours, goal) => {
    const ratio = ratios(column(ours, 'wall'), column(theirs, 'wall'));
    const peer = theirs && `bpftrace: ${commandTime(theirs)}`;
    return { what, ours: commandTime(ours), peer, ratio: spread(ratio), ...(goal && atMost(goal, ratio)) };
  };
  yield line('Build and run to exit', client, 0.7);
  yield line('`tapline-run` to exit', runtime, 0.4);
  yield line('Node.js alone, with an empty script', node);
}
