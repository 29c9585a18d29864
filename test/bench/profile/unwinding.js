// `npm run bench:unwinding [ROUNDS]`: what a user stack costs when eBPF unwinds it, and when it is copied to the runtime.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { obstacle } from '../../support/features.js';
import { column, figure, median } from '../figures.js';
import { TAPLINE_RUN, Workshop } from '../workshop.js';
import { WORKLOADS } from './workloads.js';

const SAMPLES = 2500;
/** More work than is ever needed: the run is stopped. */
const SIZE = 100;

/** Now and then a stack is printed, to see that both ways finish them. */
const SCRIPT = `global samples, last
  probe timer.profile.freq.hz(900) {
    if (pid() != target()) next
    last = ustack_id()
    if (++samples % 100 == 0) { print_stack_id(last); println("") }
  }
  probe procfs("samples").read { $value = sprint(samples) }
  probe end { if (!last) error("the last stack was empty") }`;

async function measure(workshop, module, command, ...way) {
  const counter = workshop.path('system/run/files/unwinding/samples');
  const tracer = workshop.start([TAPLINE_RUN, module, '-o', 'stacks', '-c', `exec ${command.join(' ')} >/dev/null`]);
  const ended = once(tracer, 'close');
  let costs;
  try {
    // The program has loaded its libraries by then.
    while (!existsSync(counter) || Number(workshop.read('system/run/files/unwinding/samples')) < 300) {
      if (tracer.exitCode !== null) throw new Error('the tracer ended early');
      await sleep(200);
    }
    costs = JSON.parse(workshop.run(['./stack-costs', String(tracer.pid), counter, String(SAMPLES), ...way]).stdout);
  } finally {
    tracer.kill('SIGINT');
    await ended;
  }
  const stacks = workshop.take('stacks').trimEnd().split('\n');
  const whole = stacks.filter((stack) => !stack.includes('...'));
  if (whole.length < 0.95 * stacks.length) throw new Error(`only ${whole.length} of ${stacks.length} stacks are whole`);
  return { ...costs, frames: median(whole.map((stack) => stack.split(' ').length)) };
}

const rounds = Number(process.argv[2] ?? 3);
const lack = obstacle('ebpf', 'gcc', '/usr/bin/python3', '/usr/bin/xz');
if (lack || !Number.isInteger(rounds) || rounds < 1) {
  console.error(lack ? `This cannot run here: ${lack}.` : 'Give a whole number of rounds, above 0.');
  process.exit(2);
}
const workshop = new Workshop();
try {
  workshop.compile('stack-costs', join(import.meta.dirname, 'stack-costs.c'));
  const module = workshop.build('unwinding', SCRIPT);
  console.log('| Program | Frames | Unwound | Handler, µs | Runtime, µs | Bytes |\n| - | -: | - | -: | -: | -: |');
  for (const [program, command] of Object.entries(WORKLOADS)) {
    const results = { 'in eBPF': [], 'from a copy': [] };
    for (let round = 0; round < rounds; round++) {
      results['in eBPF'].push(await measure(workshop, module, command(SIZE)));
      results['from a copy'].push(await measure(workshop, module, command(SIZE), 'copy'));
    }
    for (const [way, costs] of Object.entries(results)) {
      const usual = (name, unit = 1) => figure(median(column(costs, name)) / unit);
      const cells = [program, usual('frames'), way, usual('handlers', 1000), usual('runtime', 1000), usual('bytes')];
      console.log(`| ${cells.join(' | ')} |`);
    }
  }
} finally {
  workshop.close();
}
