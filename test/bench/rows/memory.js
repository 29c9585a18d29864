// The runtime's resident memory under a counting script that reports every second.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { atMost, expectResult, figure, median } from '../figures.js';
import { residentMegabytes } from '../process-costs.js';
import { TAPLINE_RUN } from '../workshop.js';

const SCRIPT = `global calls
  probe syscall.getppid { if (pid() == target()) calls[execname()]++ }
  probe timer.s(1), end { foreach (name in calls) printf("%s %d\\n", name, calls[name]) delete calls }`;
const SOAK_MINUTES = 30;
/** What counts as flat, between the second sixth of the run and the last. */
const FLAT_MEGABYTES = 1;

/** Gives the resident size at each report, and its peak. */
async function watch(workshop, seconds) {
  const run = workshop.start([TAPLINE_RUN, workshop.build('memory', SCRIPT), '-c', `./workload steady ${seconds}`]);
  const closed = once(run, 'close');
  const sizes = [];
  let [counted, peak] = [0, 0];
  for await (const line of createInterface(run.stdout)) {
    counted += Number(line.split(' ')[1]);
    // At its last report, the process may be gone.
    const size = residentMegabytes(run.pid);
    if (size) sizes.push(size);
    peak = residentMegabytes(run.pid, 'VmHWM') ?? peak;
  }
  expectResult("tapline-run's status", (await closed)[0], 0);
  expectResult('tapline', counted, Number(workshop.take('calls.txt')));
  return { sizes, peak };
}

export async function* memory({ workshop }) {
  const { peak } = await watch(workshop, 10);
  yield { what: "The runtime's peak memory", ours: `${figure(peak)} MB`, ...atMost(70, [peak], ' MB') };
}

export async function* soak({ workshop }) {
  const { sizes, peak } = await watch(workshop, SOAK_MINUTES * 60);
  const length = Math.floor(sizes.length / 6);
  const sixths = Array.from({ length: 6 }, (_, part) => median(sizes.slice(part * length, (part + 1) * length)));
  yield {
    what: `Memory every ${SOAK_MINUTES / 6} minutes, for ${SOAK_MINUTES}`,
    ours: `${sixths.map(figure).join(', ')} MB; peak ${figure(peak)} MB`,
    target: 'at most 70 MB, and flat',
    isMet: peak <= 70 && sixths[5] - sixths[1] <= FLAT_MEGABYTES,
  };
}
