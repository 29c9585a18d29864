// The actions on runs that exist.
import { TaplineError } from '@tapline/base';
import { describeFailure, renderTable, usageError } from '@tapline/base/cli';
import { showFingerprint } from '@tapline/module';
import { noSuchRun } from '../../holder/endpoint.ts';
import type { RunStatus } from '../../protocol/messages.ts';
import { LOAD_ONLY_SETTINGS } from '../../protocol/settings.ts';
import { follow } from '../caller/follow.ts';
import { askThisHost } from '../caller/local-link.ts';
import { drive } from '../caller/run-module.ts';
import { endOf } from '../caller/wait.ts';
import { harmless, printFacts, printJson, showSize } from '../output/facts.ts';
import type { Action } from './command.ts';
import { runNamed } from './operands.ts';

/** A shorter wait may be over before a run that has ended can say so. */
const BRIEF_WAIT_SECONDS = 1;

async function reachableRuns(): Promise<RunStatus[]> {
  const { runs } = await askThisHost({ type: 'list' }, 'runs', ({ bytes }) => {
    process.stderr.write(`WARNING: ${Buffer.from(bytes).toString()}\n`);
  });
  return runs.sort((first, second) => first.startedAt.localeCompare(second.startedAt));
}

async function statusOf(name: string): Promise<RunStatus> {
  const run = (await reachableRuns()).find((candidate) => candidate.name === name);
  if (!run) throw noSuchRun(name);
  return run;
}

export const attach: Action = ({ run }, operands) => {
  if (run.command !== undefined || LOAD_ONLY_SETTINGS.some(({ name }) => run[name] !== undefined)) {
    const options = [...new Set(['-c', ...LOAD_ONLY_SETTINGS.map(({ words }) => words)])];
    const remedy = `Give ${options.slice(0, -1).join(', ')} and ${options.at(-1)} when you load the module.`;
    throw usageError('-A joins a run that is going already', remedy);
  }
  return drive({ type: 'attach', name: runNamed(operands, '-A') }, run);
};

/** The output that the run has kept is shown, and then that of its end probes. How it fared is not our status. */
export const remove: Action = async ({ run }, operands) => {
  const name = runNamed(operands, '-d');
  const end = (name: string): Promise<number> => follow([{ type: 'attach', name }, { type: 'stop' }], run);
  if (name !== '*') return end(name).then(() => 0);
  if (run.outputFile !== undefined)
    throw usageError('-o takes the output of one run', "Redirect that of -d '*' with >.");
  let status = 0;
  for (const unused of (await reachableRuns()).filter(({ state }) => state !== 'attached')) {
    await end(unused.name).catch((error) => {
      process.stderr.write(describeFailure('tapline-run', error));
      status = 1;
    });
  }
  return status;
};

export const list: Action = async ({ json }) => {
  const runs = await reachableRuns();
  const rows = runs.map(({ name, state, pid, uid, startedAt, mapBytes, probes }) =>
    [name, state, pid, uid, startedAt.replace(/\.\d+/, ''), showSize(mapBytes), probes.length].map((cell) =>
      harmless(String(cell)),
    ),
  );
  if (json) printJson(runs);
  else if (runs.length > 0)
    process.stdout.write(renderTable(['NAME', 'STATE', 'PID', 'UID', 'STARTED', 'MEMORY', 'PROBES'], rows));
  else process.stderr.write('There are no runs.\n');
  return 0;
};

export const status: Action = async ({ json }, operands) => {
  const run = await statusOf(runNamed(operands, '--status'));
  if (json) printJson(run);
  else {
    printFacts([
      ['Name', run.name],
      ['State', run.exitStatus === undefined ? run.state : `${run.state}, with status ${run.exitStatus}`],
      ['Process', String(run.pid)],
      ['Owner', `uid ${run.uid}`],
      ['Started', run.startedAt],
      ['Signer', [run.signer.name, showFingerprint(run.signer.fingerprint)]],
      ['Privilege', run.privilege],
      ['Probes', run.probes],
      ['Memory', showSize(run.mapBytes)],
      ['Faults', `${run.errors} errors, ${run.skipped} probes skipped, ${run.lost} records lost`],
      ['Output', `${showSize(run.bufferedBytes)} waiting, ${showSize(run.droppedBytes)} dropped`],
    ]);
  }
  return 0;
};

export const wait: Action = async ({ json, waitSeconds }, operands) => {
  const name = runNamed(operands, '--wait');
  const deadline = performance.now() + (waitSeconds ?? Infinity) * 1000;
  const known = (waitSeconds ?? Infinity) < BRIEF_WAIT_SECONDS ? (await statusOf(name)).exitStatus : undefined;
  const exitStatus = known ?? (await endOf(name, deadline));
  if (json) printJson({ name, ended: exitStatus !== undefined, exitStatus });
  if (exitStatus !== undefined) return exitStatus;
  throw new TaplineError('timed-out', `timed out: the run ${name} is still going`, `To end it: tapline-run -d ${name}`);
};
