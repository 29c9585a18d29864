// What a handler costs, and what a probe costs the system calls that it does not name.
import { atMost, column, expectResult, figure, geometricMean, inTurn, median, ratios, spread } from '../figures.js';
import { TAPLINE_RUN } from '../workshop.js';

const BATCHES = 41;
const BATCH_CALLS = 4000;
/** The workload goes through its batches twice. */
const CALLS = 2 * BATCHES * BATCH_CALLS;
/** Room for every line, so that neither side saves time by losing some. */
const BUFFER_MEGABYTES = 32;

const number = (pattern) => (output) => Number(pattern.exec(output)?.[1]);
const sum = (pattern) => (output) => [...output.matchAll(pattern)].reduce((total, [, n]) => total + Number(n), 0);
const linesOfWorkload = (output) => output.match(/^workload (\d+) \1$/gm)?.length;

/** `read` takes each side's output to the number that is `expected`. */
const CASES = {
  count: {
    title: 'count by `execname()`',
    tapline: `global calls
      probe syscall.getppid { if (pid() == target()) calls[execname()]++ }
      probe end { foreach (name in calls) printf("%s %d\\n", name, calls[name]) }`,
    bpftrace: 'tracepoint:syscalls:sys_enter_getppid /pid == cpid/ { @calls[comm] = count(); }',
    read: { tapline: number(/^workload (\d+)$/m), bpftrace: number(/^@calls\[workload\]: (\d+)$/m) },
  },
  latency: {
    title: 'latency histogram by `tid()`',
    tapline: `global started, latency
      probe syscall.getppid { if (pid() == target()) started[tid()] = gettimeofday_ns() }
      probe syscall.getppid.return {
        if (pid() != target()) next
        thread = tid()
        start = started[thread]
        if (start) { latency <<< gettimeofday_ns() - start; delete started[thread] }
      }
      probe end { print(@hist_log(latency)) }`,
    bpftrace: `tracepoint:syscalls:sys_enter_getppid /pid == cpid/ { @started[tid] = nsecs; }
      tracepoint:syscalls:sys_exit_getppid /pid == cpid/ {
        $thread = tid;
        $start = @started[$thread];
        if ($start) { @latency = hist(nsecs - $start); delete(@started, $thread); }
      }`,
    read: { tapline: sum(/^ *\d+ \|@* +(\d+)$/gm), bpftrace: sum(/^\[.*[)\]] +(\d+) \|/gm) },
  },
  filter: {
    title: 'string filter',
    call: 'faccessat',
    expected: CALLS / 2,
    tapline: `global matches
      probe syscall.faccessat {
        if (pid() == target() && user_string($filename) == "/var/lib/bench/wanted.conf") matches++
      }
      probe end { println(matches) }`,
    bpftrace: `tracepoint:syscalls:sys_enter_faccessat
      /pid == cpid && str(args.filename) == "/var/lib/bench/wanted.conf"/ { @matches = count(); }`,
    read: { tapline: number(/^(\d+)$/m), bpftrace: number(/^@matches: (\d+)$/m) },
  },
  printf: {
    title: '`printf`',
    tapline: 'probe syscall.getppid { if (pid() == target()) printf("%s %d %d\\n", execname(), pid(), tid()) }',
    bpftrace: 'tracepoint:syscalls:sys_enter_getppid /pid == cpid/ { printf("%s %d %d\\n", comm, pid, tid); }',
    read: { tapline: linesOfWorkload, bpftrace: linesOfWorkload },
  },
};

/** The workload's one write is that of its report. */
const BYSTANDER = {
  expected: 1,
  tapline: `global writes
    probe syscall.write { if (pid() == target()) writes++ }
    probe end { println(writes) }`,
  bpftrace: 'tracepoint:syscalls:sys_enter_write /pid == cpid/ { @writes = count(); }',
  read: { tapline: number(/^(\d+)$/m), bpftrace: number(/^@writes: (\d+)$/m) },
};

/** Gives each side's reports from the workload. `bare` is the workload with no tracer. */
function measure({ workshop, peers: { bpftrace }, rounds }, work) {
  const { call = 'getppid', expected = CALLS, read } = work;
  const command = `./workload measure ${call} ${BATCHES} ${BATCH_CALLS}`;
  const module = workshop.build('handler', work.tapline);
  const report = () => JSON.parse(workshop.take('measured.json'));
  const traced = (who, runner, argv) => () => {
    runner.run([...argv, '-o', 'output.txt', '-c', command]);
    expectResult(who, read[who](workshop.take('output.txt')), expected);
    return report();
  };
  const pages = `BPFTRACE_PERF_RB_PAGES=${BUFFER_MEGABYTES * 256}`;
  return inTurn(rounds(7), {
    ours: traced('tapline', workshop, [TAPLINE_RUN, '-b', String(BUFFER_MEGABYTES), module]),
    bare: () => (workshop.run(command.split(' ')), report()),
    theirs: bpftrace && traced('bpftrace', bpftrace, ['env', pages, 'bpftrace', '-q', '-e', work.bpftrace]),
  });
}

const nanoseconds = (values) => `${figure(median(values))} ns`;

export function* handlers(bench) {
  const means = { "by the kernel's statistics": [], "as the workload's slowdown": [] };
  const [inKernel, slowdowns] = Object.values(means);
  for (const work of bench.pick(CASES)) {
    const { ours, theirs, bare } = measure(bench, work);
    const inHandlers = (side) => `${nanoseconds(column(side, 'handlers'))}, ${side[0].instructions} instructions`;
    const added = (side) => side?.map(({ call }) => call - median(column(bare, 'call')));
    inKernel.push(ratios(column(ours, 'handlers'), column(theirs, 'handlers')));
    slowdowns.push(ratios(added(ours), added(theirs)));
    yield {
      what: `Handler: ${work.title}`,
      ours: inHandlers(ours),
      peer: theirs && `bpftrace: ${inHandlers(theirs)}`,
      ratio: spread(inKernel.at(-1)),
      ...atMost(1, inKernel.at(-1)),
    };
    yield {
      what: `Slowdown of a ${nanoseconds(column(bare, 'call'))} call: ${work.title}`,
      ours: nanoseconds(added(ours)),
      peer: theirs && `bpftrace: ${nanoseconds(added(theirs))}`,
      ratio: spread(slowdowns.at(-1)),
      ...atMost(1, slowdowns.at(-1)),
    };
  }
  if (!bench.peers.bpftrace || inKernel.length < Object.keys(CASES).length) return;
  for (const [how, cases] of Object.entries(means)) {
    const mean = cases[0].map((_, round) => geometricMean(cases.map((ratio) => ratio[round])));
    yield { what: `Handlers' geometric mean, ${how}`, ours: '', ratio: spread(mean), ...atMost(0.8, mean) };
  }
}

export function* unprobed(bench) {
  const { ours, theirs, bare } = measure(bench, BYSTANDER);
  const ratio = ratios(column(ours, 'call'), column(theirs, 'call'));
  yield {
    what: `A ${nanoseconds(column(bare, 'call'))} \`getppid\` while \`write\` is probed`,
    ours: nanoseconds(column(ours, 'call')),
    peer: theirs && `bpftrace: ${nanoseconds(column(theirs, 'call'))}`,
    ratio: spread(ratio),
    ...atMost(1, ratio),
  };
}
