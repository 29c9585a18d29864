// Building a module, against `stap -p4`, for the same kernel.
import { release as hostRelease } from 'node:os';
import { guestKernel } from '../../guest/kernels.js';
import { atLeast, column, commandTime, duration, expectResult, inTurn, median, ratios, spread } from '../figures.js';
import { startServer } from '../server.js';
import { TAPLINE, TAPLINE_RUN, TAPLINE_SERVER } from '../workshop.js';

const CASES = {
  vfs: {
    title: '`vfs.read`',
    script: 'probe vfs.read { if (pid() == target()) { printf("read performed\\n") exit() } }',
    stapRounds: 2,
  },
  syscalls: {
    title: '`syscall.*`',
    script: 'probe syscall.* { if (pid() == target()) printf("%s(%s)\\n", name, argstr) }',
    stapRounds: 1,
  },
};
const WARM_UP = 10;

/** SystemTap needs a kernel's headers and debug information. It may have those of the 6.1 guest, and not the host's. */
function commonKernel(workshop, stap) {
  if (!stap) return hostRelease();
  const installed = stap.run(['sh', '-c', 'ls -d /lib/modules/*/build/ || true']).stdout;
  if (installed.includes(`/${hostRelease()}/`)) return hostRelease();
  const { root, release } = guestKernel('6.1');
  if (!installed.includes(`/${release}/`)) {
    throw new Error(`stap has the headers of neither ${hostRelease()} nor ${release}. Install them, or use --alone.`);
  }
  workshop.run([TAPLINE_SERVER, 'kernels', 'add', root]);
  return release;
}

export function* build({ workshop, peers: { stap }, rounds, pick }) {
  const kernel = commonKernel(workshop, stap);
  const server = startServer(workshop);
  try {
    for (const { title, script, stapRounds } of pick(CASES)) {
      const options = ['-p4', '--disable-cache', '-r', kernel, '-m', 'built', workshop.write('built.stp', script)];
      const warm = server.load({ scripts: Array(WARM_UP + rounds(20)).fill(script), clients: 1, kernel, cache: 'off' });
      const onServer = warm.latencies.slice(WARM_UP);
      const ours = () => {
        const cost = workshop.time([TAPLINE, ...options]);
        expectResult('tapline', workshop.run([TAPLINE_RUN, '--inspect', 'built.tapl']).stdout.includes(kernel), true);
        workshop.take('built.tapl');
        return cost;
      };
      const theirs = () => {
        const cost = stap.time(['stap', ...options]);
        expectResult('stap', workshop.take('built.ko').includes(`vermagic=${kernel}`), true);
        return cost;
      };
      const first = inTurn(Math.min(stapRounds, rounds(stapRounds)), { ours, theirs: stap && theirs });
      const commands = [...first.ours, ...inTurn(rounds(6), { ours }).ours];

      const peer = stap && `stap: ${commandTime(first.theirs)}`;
      const line = (what, ours, times, goal) => {
        const speedUp = ratios(column(first.theirs, 'wall'), times);
        return { what, ours, peer, ratio: speedUp && `${spread(speedUp)} times faster`, ...atLeast(goal, speedUp) };
      };
      yield line(`Build on a warm server: ${title}`, duration(median(onServer)), onServer, 200);
      yield line(`\`tapline -p4\`: ${title}`, commandTime(commands), column(commands, 'wall'), 20);
    }
  } finally {
    server.stop();
  }
}
