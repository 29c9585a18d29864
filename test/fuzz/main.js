// npm run fuzz -- [TARGET...] [--seconds=N]
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, openSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { bundleTarget } from './bundle.js';
import { TARGETS } from './catalogue.js';
import { CACHE, installEngine } from './engine.js';

const HANG_SECONDS = 120;
const HEAP_MIB = 1024;

function runWorker(name, folder, branches, seconds) {
  const flags = {
    max_total_time: seconds,
    max_len: TARGETS[name].longest,
    timeout: HANG_SECONDS,
    report_slow_units: HANG_SECONDS,
    rss_limit_mb: 2 * HEAP_MIB,
    dict: join(folder, 'dictionary'),
    artifact_prefix: join(folder, 'findings/'),
    entropic_scale_per_exec_time: 1,
  };
  const worker = [`--max-old-space-size=${HEAP_MIB}`, join(folder, 'worker.mjs'), folder, branches];
  const spelt = Object.entries(flags).map(([flag, value]) => `-${flag}=${value}`);
  const log = openSync(join(folder, 'log'), 'a');
  const figures = join(folder, 'figures.json');
  rmSync(figures, { force: true });
  const { status } = spawnSync(process.execPath, [...worker, ...spelt, join(folder, 'corpus')], {
    stdio: ['ignore', log, log],
  });
  if (!existsSync(figures)) throw new Error(`the target ${name} did not start: see ${join(folder, 'log')}`);
  return { status, ...JSON.parse(readFileSync(figures, 'utf8')) };
}

const findingsIn = (folder) => readdirSync(join(folder, 'findings')).filter((file) => !file.endsWith('.txt'));

/** Earlier findings are tried first, so that they are found again unless they were fixed. */
function prepareFolder(name) {
  const folder = join(CACHE, name);
  for (const part of ['corpus', 'findings']) mkdirSync(join(folder, part), { recursive: true });
  for (const part of ['earlier', 'workshop', 'log']) rmSync(join(folder, part), { recursive: true, force: true });
  renameSync(join(folder, 'findings'), join(folder, 'earlier'));
  mkdirSync(join(folder, 'findings'));
  return folder;
}

/**
 * Workers follow one another until they have had `seconds` of CPU, so a busy machine takes longer and fuzzes no less. A
 * hang or a lack of memory ends a worker. The next starts without the input that did it.
 */
function runWorkers(name, folder, branches, seconds) {
  const runs = [];
  for (let left = seconds; left > 0; left -= runs.at(-1).cpu) {
    runs.push(runWorker(name, folder, branches, Math.ceil(Math.max(left, seconds / 10))));
    if (runs.at(-1).status === 0) continue;
    writeFileSync(join(folder, 'findings', 'death'), '');
    writeFileSync(join(folder, 'findings', 'death.txt'), `A worker died: see ${join(folder, 'log')}\n`);
    for (const file of findingsIn(folder)) rmSync(join(folder, 'corpus', file.replace(/.*-/, '')), { force: true });
  }
  return runs;
}

function coverageByFile(owners, taken) {
  const files = new Map(owners.toSorted().map((file) => [file, { taken: 0, all: 0 }]));
  owners.forEach((file, branch) => {
    files.get(file).all++;
    files.get(file).taken += Number(taken[branch]);
  });
  return [...files].map(([file, { taken, all }]) => `${taken}/${all}\t${file}\n`).join('');
}

async function fuzzTarget(name, seconds) {
  const folder = prepareFolder(name);
  const owners = await bundleTarget(name, folder);
  const start = Date.now();
  const runs = runWorkers(name, folder, owners.length, seconds);
  const sum = (figure) => Math.round(runs.reduce((total, run) => total + run[figure], 0));
  const taken = owners.map((_, branch) => runs.some((run) => run.taken[branch]));
  writeFileSync(join(folder, 'coverage'), coverageByFile(owners, taken));
  const findings = findingsIn(folder);
  console.log(
    `${name}: ${Math.round((Date.now() - start) / 1000)} s (${sum('cpu')} s of CPU),`,
    `${sum('read') + sum('refused') + sum('faulty')} inputs (${sum('refused')} refused),`,
    `${taken.filter(Boolean).length} of ${owners.length} branches, ${findings.length} findings`,
  );
  for (const file of findings) {
    const path = relative('.', join(folder, 'findings', file));
    console.log(`  ${path}  ${existsSync(`${path}.txt`) ? readFileSync(`${path}.txt`, 'utf8').split('\n', 1)[0] : ''}`);
  }
  if (findings.length > 0) process.exitCode = 1;
}

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '600' } },
  allowPositionals: true,
});
if (!/^[1-9]\d*$/.test(values.seconds) || positionals.some((name) => !Object.hasOwn(TARGETS, name))) {
  console.error(`Usage: npm run fuzz -- [TARGET...] [--seconds=N]\nTargets: ${Object.keys(TARGETS).join(' ')}`);
  process.exit(2);
}
installEngine();
for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  await fuzzTarget(name, Number(values.seconds));
}
