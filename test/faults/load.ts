// npm run faults:load -- [MINUTES [REQUESTS-A-SECOND]]: fails if a loaded server grows, or gives a wrong answer.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from '../bench/figures.js';
import { cpuMilliseconds, residentMegabytes } from '../bench/process-costs.js';
import { installForAllUsers, runningServers, trustedServer } from '../server/support.ts';
import { until } from '../support/process.ts';
import { REPOSITORY, Sandbox } from '../support/sandbox.ts';
import { Dice } from './dice.ts';
import { trafficTo } from './traffic.ts';

const [minutes = 30, rate = 10] = process.argv.slice(2).map(Number);
const PERIODS = 6;
const SAMPLE_MS = 2000;
const MOST_AT_ONCE = 50;
/** What the server keeps of uploads. It is filled first, since filling it is growth by design. */
const KEPT_UPLOAD_BYTES = 512 * 2 ** 20;
const MOST_GROWTH = 1.05;

async function applyLoad(mix, counts: Record<string, number>, dice: Dice, durationMs: number) {
  const kinds = Object.keys(mix).flatMap((kind) => Array(mix[kind][0]).fill(kind));
  const pending = new Set();
  const start = performance.now();
  let failure;
  for (let sent = 0; !failure && performance.now() - start < durationMs; sent++) {
    await sleep(Math.max(0, start + (1000 * sent) / rate - performance.now()));
    if (pending.size >= MOST_AT_ONCE) await Promise.race(pending);
    const kind = dice.pick(kinds);
    counts[kind] = (counts[kind] ?? 0) + 1;
    const answer = mix[kind][1]()
      .catch((cause) => (failure ??= new Error(`a wrong answer among the ${kind}`, { cause })))
      .finally(() => pending.delete(answer));
    pending.add(answer);
  }
  await Promise.all(pending);
  if (failure) throw failure;
}

async function measure(box: Sandbox) {
  // A copy, so that a build in the checkout does not change the workers meanwhile.
  box.env.PATH = `${installForAllUsers(box)}:${box.env.PATH}`;
  Object.assign(process.env, { TAPLINE_DIR: box.userFolder, TAPLINE_SYSTEM_DIR: box.hostFolder });
  await box.must(['gcc', '-g', '-static', '-o', 'program', join(REPOSITORY, 'test/bench/programs/workload.c')]);
  const binary = readFileSync(box.path('program'));
  const { port } = await trustedServer(box);
  const [{ pid }] = await runningServers(box);
  const traffic = trafficTo(port, readFileSync(join(box.userFolder, 'ssl/cert.pem')), binary);
  const descriptors = () => readdirSync(`/proc/${pid}/fd`).length;
  const dice = new Dice('load');

  for (let bytes = 0; bytes < KEPT_UPLOAD_BYTES; bytes += binary.length) await traffic.upload();
  await applyLoad(traffic.mix, {}, dice, (minutes * 60_000) / 10);

  const counts = {};
  const periods = [];
  const cpuBefore = cpuMilliseconds(pid);
  for (let period = 1; period <= PERIODS; period++) {
    const samples = [];
    const sample = async () => {
      const [resident, open] = [residentMegabytes(pid), descriptors()];
      samples.push({ resident, open, heap: (await traffic.metric('nodejs_heap_size_used_bytes')) / 1e6 });
    };
    const sampler = setInterval(() => void sample(), SAMPLE_MS);
    await applyLoad(traffic.mix, counts, dice, (minutes * 60_000) / PERIODS).finally(() => clearInterval(sampler));
    await until(async () => (await traffic.metric('tapline_builds_active')) === 0);
    const all = (name) => samples.map((one) => Math.round(one[name]));
    periods.push({
      minute: (period * minutes) / PERIODS,
      medianMegabytes: median(all('resident')),
      mostMegabytes: Math.max(...all('resident')),
      leastHeapMegabytes: Math.min(...all('heap')),
      medianDescriptors: median(all('open')),
      mostDescriptors: Math.max(...all('open')),
    });
    console.log(JSON.stringify(periods.at(-1)));
  }
  traffic.close();
  console.log(counts, `The server used ${Math.round((cpuMilliseconds(pid) - cpuBefore) / 1000)} s of CPU.`);

  const halves = [periods.slice(0, PERIODS / 2), periods.slice(PERIODS / 2)];
  for (const name of ['medianMegabytes', 'leastHeapMegabytes', 'medianDescriptors']) {
    const [early, late] = halves.map((half) => median(half.map((period) => period[name])));
    assert(late <= Math.ceil(early * MOST_GROWTH), `${name} grew from ${early} to ${late}`);
  }
  console.log('Memory and descriptors are flat.');
}

const box = new Sandbox();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void box.dispose().then(() => process.exit(1)));
await measure(box).finally(() => box.dispose());
