// Usage: clients.js ORDER. The order is a JSON file of { server, scripts, clients, kernel, cache }.
// Builds each script on a connection of its own, through the client's code, and prints the times as JSON.
import { readFileSync } from 'node:fs';
import { sha256, userTrust, verifyModule } from '@tapline/module';
import { chooseTarget } from '@tapline/server/kernels';
import { buildRemotely } from '../../packages/client/src/servers/remote-build.ts';

const { server, scripts, clients, kernel, cache } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const target = await chooseTarget({ kernel });
const builds = [];
const waiting = scripts.values();

async function client() {
  for (const text of waiting) {
    const job = { request: { script: { name: 'bench.stp', text } }, target, willRun: true, note: console.error };
    const startedAt = performance.now();
    const result = await buildRemotely({ named: [server], cache }, job, false);
    builds.push({ text, result, latency: performance.now() - startedAt });
  }
}

const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
await Promise.all(Array.from({ length: clients }, client));
const [wall, { user, system }] = [performance.now() - startedAt, process.cpuUsage(cpuBefore)];

const trust = userTrust();
for (const { text, result } of builds) {
  if (result.outcome !== 'module') throw new Error(`no module for ${text}: ${JSON.stringify(result.diagnostics)}`);
  const { description } = verifyModule(result.bytes, { trust }).contents;
  if (description.scriptDigest !== sha256(text)) throw new Error(`another script's module came back for ${text}`);
}
const latencies = builds.map(({ latency }) => latency);
console.log(JSON.stringify({ wall, clientCpu: (user + system) / 1000, latencies }));
