// Builds many different scripts through the client's own code, verifies each module, and prints a line for each.
// Usage: many-builds.js SERVER BUILDS CLIENTS
import { sha256 } from '@tapline/base';
import { userTrust, verifyModule } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { buildRemotely } from '../../packages/client/src/servers/remote-build.ts';

const [server, builds, clients] = process.argv.slice(2);
const target = hostTarget();
let next = 0;

async function client() {
  while (next < Number(builds)) {
    const text = `probe kernel.trace("sched_process_exit") { if (pid() == target()) println(${next++}) }`;
    const job = { request: { script: { name: 'load.stp', text } }, target, willRun: true, note: console.error };
    const { bytes } = await buildRemotely({ named: [server], cache: 'use' }, job, true);
    const { contents } = verifyModule(bytes, { trust: userTrust() });
    console.log(contents.description.scriptDigest === sha256(text) ? 'built' : 'mixed up');
  }
}

await Promise.all(Array.from({ length: Number(clients) }, client));
