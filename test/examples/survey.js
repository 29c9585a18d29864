// Measures how many of SystemTap's own examples compile unchanged, and runs each of those in the 6.1 guest:
//
//   npm run examples -- [--no-run] [PATTERN]
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { list } from 'tar';
import { guestKernel } from '../guest/index.js';
import { runModulesInGuest } from '../guest/modules.js';
import { buildExamples } from './build.js';

const GUEST = '6.1';
const LEAST_SHARE = 0.85;

/** Gives the probes something to see. */
const WORKLOAD =
  '(while :; do ls /proc; dd if=/dev/zero of=/tmp/file bs=4k count=4; sleep 0.3; done) >/dev/null 2>&1 &';

function targetOf(file) {
  let text = '';
  const onReadEntry = (entry) => entry.on('data', (chunk) => (text += chunk));
  list({ file, sync: true, onReadEntry }, ['manifest.json']);
  return JSON.parse(text).target ?? { btf: {}, binaries: [] };
}

/** The guest needs the programs and kernel modules that the examples probe. */
function setUpFor(payload, files) {
  const targets = files.map(targetOf);
  const binaries = [...new Set(targets.flatMap((target) => target.binaries.map(({ path }) => path)))];
  const modules = [...new Set(targets.flatMap((target) => Object.keys(target.btf)))];
  const copies = binaries.map((path, index) => {
    copyFileSync(path, join(payload, `binary-${index}`));
    return `mkdir -p '${dirname(path)}' && mv binary-${index} '${path}'`;
  });
  const loads = modules.filter((name) => name !== 'vmlinux').map((name) => `modprobe ${name}`);
  return [...copies, ...loads, WORKLOAD].join('\n');
}

async function runAll(work, examples) {
  const files = examples.map(({ module }) => join(work, 'modules', module));
  const payload = join(work, 'payload');
  mkdirSync(payload);
  // Emulation makes every handler look expensive, so the overhead budget is off.
  const options = { timeoutSeconds: 1, overheadPercent: 100 };
  const runs = files.map((file) => ({ bytes: readFileSync(file), options }));
  const guest = { payload, state: join(work, 'state'), setUp: setUpFor(payload, files), seconds: 3600 };
  const outcomes = await runModulesInGuest(GUEST, runs, guest);
  const neverRan = ({ status, stderr }) => status === 'refused' || /^ERROR: (cannot attach|.*verifier)/m.test(stderr);
  outcomes.forEach((outcome, index) => {
    const why = outcome.stderr.split('\n').find((line) => outcome.status === 'refused' || line.startsWith('ERROR'));
    const what = neverRan(outcome) ? 'did not run' : 'ended in an error';
    if (outcome.status !== 0) console.log(`${what}: ${examples[index].name}: ${why}`);
  });
  const loaded = outcomes.filter((outcome) => !neverRan(outcome)).length;
  const clean = outcomes.filter(({ status }) => status === 0).length;
  console.log(`${loaded} of ${examples.length} load and run; ${clean} of those end with no error of the script's`);
  return loaded === examples.length;
}

const { values, positionals } = parseArgs({ options: { 'no-run': { type: 'boolean' } }, allowPositionals: true });
const work = mkdtempSync(join(tmpdir(), 'tapline-examples-'));
try {
  mkdirSync(join(work, 'modules'));
  const examples = await buildExamples(work, guestKernel(GUEST), new RegExp(positionals[0] ?? ''));
  const built = examples.filter(({ module }) => module);
  for (const { name, refusal } of examples) if (refusal) console.log(`refused: ${name}: ${refusal}`);
  const share = built.length / examples.length;
  console.log(`${built.length} of ${examples.length} compile unchanged (${(100 * share).toFixed(1)}%)`);
  const allRun = values['no-run'] || (await runAll(work, built));
  process.exitCode = share >= LEAST_SHARE && allRun ? 0 : 1;
} finally {
  rmSync(work, { recursive: true });
}
