// Records what the real SystemTap does with each script that is new or has changed. README.md gives the usage.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readRecordings, RECORDINGS, scriptsIn, START_AT_BEGIN, SUITE } from './catalogue.js';

const { STAP = 'stap', STAPRUN_SHELL = 'sh' } = process.env;
const RUN_SECONDS = 60;
// staprun spends most of its time waiting.
const RUNS_AT_ONCE = 5;

const work = mkdtempSync(join(tmpdir(), 'tapline-record-'));
const modules = join(work, 'modules');

function complain(script, problem) {
  console.error(`${script.path}: ${problem}`);
  process.exitCode = 1;
}

function stap(script, ...options) {
  const args = [...options, ...script.options, '-E', START_AT_BEGIN, script.path, ...script.arguments];
  const result = spawnSync(STAP, args, { cwd: work, encoding: 'latin1', stdio: ['ignore', 'ignore', 'pipe'] });
  if (result.error) throw new Error(`cannot run ${STAP}: ${result.error.message}. Set STAP to SystemTap's translator.`);
  return result;
}

function save(script, recording) {
  const present = new Set([...scriptsIn('cases'), ...scriptsIn('refused')].map(({ name }) => name));
  const entries = Object.entries({ ...readRecordings(), [script.name]: { digest: script.digest, ...recording } });
  const kept = entries.filter(([name]) => present.has(name)).sort(([a], [b]) => (a < b ? -1 : 1));
  const lines = kept.map(([name, entry]) => `  ${JSON.stringify(name)}: ${JSON.stringify(entry)}`);
  writeFileSync(RECORDINGS, `{\n${lines.join(',\n')}\n}\n`);
}

/** Keeps the first error's headline and the places in the script that it names, and none of the source it quotes. */
function recordRefusal(script) {
  let { status, stderr } = stap(script, '-p3');
  if (status === 0) ({ status, stderr } = stap(script, '-p4'));
  if (status === 0) return complain(script, 'SystemTap accepts it');
  const headline = stderr.split('\n').find((line) => /^((parse|semantic) error|Pass \d):/.test(line));
  const places = stderr.matchAll(new RegExp(`${script.path}:(\\d+:\\d+)`, 'g'));
  save(script, { status, messages: [headline], places: [...new Set([...places].map(([, place]) => place))] });
}

function build(script, index) {
  const module = `case${index}`;
  const { status, stderr } = stap(script, '-p4', '-m', module);
  if (status !== 0) {
    const reasons = stderr.split('\n').filter((line) => line.includes('error:') || line.includes(script.path));
    complain(script, `SystemTap refuses it\n${reasons.join('\n')}`);
    return [];
  }
  renameSync(join(work, `${module}.ko`), join(modules, `${module}.ko`));
  console.log(`built ${script.name}`);
  return [{ script, module }];
}

/** One shell runs every module, and prints a line for each: its name, its status, and both streams in base64. */
function runAll(built) {
  const run = ({ script, module }, index) => {
    const globals = script.globals.map((assignment) => `'${assignment}'`).join(' ');
    const staprun = `timeout ${RUN_SECONDS} staprun ./${module}.ko ${globals} >${module}.out 2>${module}.err`;
    return `{ ${staprun}; echo $? >${module}.status; } &${(index + 1) % RUNS_AT_ONCE === 0 ? ' wait' : ''}`;
  };
  const encoded = (file) => `$(base64 <${file} | tr -d '\\n')`;
  const report = ({ module }) =>
    `echo "recorded ${module} $(cat ${module}.status) :${encoded(`${module}.out`)} :${encoded(`${module}.err`)}"`;
  writeFileSync(join(modules, 'run.sh'), [...built.map(run), 'wait', ...built.map(report), ''].join('\n'));
  const { stdout } = spawnSync(STAPRUN_SHELL, ['run.sh'], {
    cwd: modules,
    encoding: 'latin1',
    maxBuffer: Infinity,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  for (const { script, module } of built) {
    const [, status, out, err] = new RegExp(`^recorded ${module} (\\d+) :(\\S*) :(\\S*)$`, 'm').exec(stdout) ?? [];
    if (status !== '0' && status !== '1') {
      complain(script, `staprun did not finish it (status ${status ?? 'unknown'})`);
      continue;
    }
    const messages = Buffer.from(err, 'base64').toString('latin1').split('\n').filter(Boolean);
    writeFileSync(join(SUITE, `${script.name}.out`), Buffer.from(out, 'base64'));
    save(script, { status: Number(status), messages });
  }
}

const filters = process.argv.slice(2);
const recordings = readRecordings();
const isWanted = ({ name, digest }) =>
  recordings[name]?.digest !== digest && (filters.length === 0 || filters.some((part) => name.includes(part)));

try {
  const [cases, refused] = ['cases', 'refused'].map((folder) => scriptsIn(folder).filter(isWanted));
  cpSync(SUITE, work, { recursive: true });
  mkdirSync(modules);
  refused.forEach(recordRefusal);
  const built = cases.flatMap(build);
  if (built.length > 0) runAll(built);
} finally {
  rmSync(work, { recursive: true });
}
