// Usage: clients.js ORDER. The order is a JSON file of { server, scripts, clients, kernel, cache, keepConnections }.
// Builds the scripts, verifies the modules, and prints the times as JSON.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { connect } from 'node:tls';
import { sha256, stateFolders } from '@tapline/base';
import { chooseTarget } from '@tapline/build/kernels';
import { userTrust, verifyModule } from '@tapline/module';
import { ROUTES } from '@tapline/server/protocol';
import { buildRemotely } from '../../packages/client/src/servers/remote-build.ts';

const { server, scripts, clients, kernel, cache, keepConnections } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const target = await chooseTarget({ kernel });
const ca = readFileSync(join(stateFolders().user, 'ssl', 'cert.pem'));
const agent = new Agent({ keepAlive: true, ca });

/** As `tapline --use-server` does it: a whole TLS handshake, the trust stores read, and a WebSocket. */
async function buildAsClient(text) {
  const job = { request: { script: { name: 'bench.stp', text } }, target, willRun: true, note: console.error };
  const result = await buildRemotely({ named: [server], cache }, job, false);
  if (result.outcome === 'module') return result.bytes;
  throw new Error(`no module for ${text}: ${JSON.stringify(result.diagnostics)}`);
}

async function buildByPost(text) {
  const [response] = await once(
    request(`https://${server}${ROUTES.build}`, { method: 'POST', agent }).end(text),
    'response',
  );
  const body = await buffer(response);
  if (response.statusCode === 200) return body;
  throw new Error(`no module for ${text}: ${body}`);
}

/** OpenSSL's configuration chooses it, and it can be most of a handshake's cost. */
async function keyExchange() {
  const [host, port] = server.split(':');
  const socket = connect({ host, port, ca });
  await once(socket, 'secureConnect');
  const { name } = socket.getEphemeralKeyInfo();
  socket.destroy();
  return name;
}

const builds = [];
const waiting = scripts.values();

async function client() {
  for (const text of waiting) {
    const startedAt = performance.now();
    const bytes = await (keepConnections ? buildByPost : buildAsClient)(text);
    builds.push({ text, bytes, latency: performance.now() - startedAt });
  }
}

const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
await Promise.all(Array.from({ length: clients }, client));
const [wall, { user, system }] = [performance.now() - startedAt, process.cpuUsage(cpuBefore)];
agent.destroy();

const trust = userTrust();
for (const { text, bytes } of builds) {
  const { description } = verifyModule(bytes, { trust }).contents;
  if (description.scriptDigest !== sha256(text)) throw new Error(`another script's module came back for ${text}`);
}
const latencies = builds.map(({ latency }) => latency);
console.log(JSON.stringify({ wall, clientCpu: (user + system) / 1000, latencies, keyExchange: await keyExchange() }));
