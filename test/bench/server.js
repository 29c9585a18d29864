// A compile server on loopback, and the clients that load it.
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { cpuMilliseconds, residentMegabytes } from './process-costs.js';
import { REPOSITORY, TAPLINE, TAPLINE_SERVER } from './workshop.js';

const CLIENTS = join(REPOSITORY, 'node_modules/.cache/bench-clients.mjs');

export function startServer(workshop) {
  buildSync({
    entryPoints: [join(import.meta.dirname, 'clients.ts')],
    outfile: CLIENTS,
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['ws', 'bonjour-service', 'koffi'],
  });
  workshop.run([TAPLINE_SERVER, 'start', '--listen', '127.0.0.1', '--port', '0', '--no-advertise']);
  const [{ pid, port }] = JSON.parse(workshop.run([TAPLINE_SERVER, 'status', '--json']).stdout);
  const server = `127.0.0.1:${port}`;
  workshop.run([TAPLINE, `--use-server=${server}`, '--trust-servers=ssl,signer,no-prompt']);
  return {
    /** Takes the order that clients.ts describes, and adds the server's own costs to its report. */
    load(order) {
      const before = cpuMilliseconds(pid);
      const file = workshop.write('order.json', JSON.stringify({ server, ...order }));
      const report = JSON.parse(workshop.run([process.execPath, CLIENTS, file]).stdout);
      return { ...report, serverCpu: cpuMilliseconds(pid) - before, serverMegabytes: residentMegabytes(pid, 'VmHWM') };
    },
    stop: () => workshop.run([TAPLINE_SERVER, 'stop']),
  };
}
