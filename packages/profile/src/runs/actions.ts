// `status`, `list` and `stop`.
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, TaplineError } from '@tapline/base';
import { usageError } from '@tapline/base/cli';
import { defineAction, jsonOption, printJson, type Action } from '../action.ts';
import { printRuns, runFacts } from './describe.ts';
import { isActive, listRuns, readRun, runNamed, stateOf, type Run } from './history.ts';

export const POLL_MS = 100;

export const activeRuns = (): Run[] => listRuns().filter(isActive);

export function noActiveRun(): TaplineError {
  return new TaplineError('no-active-run', 'no active run', 'Start one with: tapline-profile record');
}

function listing(
  name: string,
  summary: string,
  choose: () => Run[],
  heading: (count: number) => string | undefined,
): Action {
  return defineAction<{ json?: boolean }>({
    ...{ name, summary, usage: ['[--json]'], options: [jsonOption], mostOperands: 0, defaults: () => ({}) },
    perform({ json }) {
      const runs = choose();
      if (json) return printJson(runs.map(runFacts));
      printRuns(heading(runs.length), runs);
      return 0;
    },
  });
}

export const status = listing('status', 'show the active runs', activeRuns, (count) =>
  count === 0 ? 'no active run' : count === 1 ? 'active run:' : 'active runs:',
);

export const list = listing('list', 'show every run, oldest first', listRuns, (count) =>
  count ? undefined : 'no runs',
);

export const stop = defineAction<{ all?: boolean }>({
  name: 'stop',
  summary: 'stop an active run, and keep its recording',
  usage: ['[RUN | --all]'],
  options: [{ long: 'all', help: 'stop every active run', apply: (state) => (state.all = true) }],
  mostOperands: 1,
  defaults: () => ({}),
  async perform({ all }, [word]) {
    if (all && word !== undefined) throw usageError('--all takes no run', 'Give one or the other.');
    const runs = word === undefined ? activeRuns() : [activeRunNamed(word)];
    if (runs.length === 0) throw noActiveRun();
    if (runs.length > 1 && !all) {
      const numbers = runs.map(({ number }) => number).join(', ');
      throw usageError(`runs ${numbers} are active`, 'Give the number of the one to stop, or --all.');
    }
    await Promise.all(runs.map(stopRun));
    printRuns('stopped:', runs);
    return runs.every((run) => !run.began || stateOf(run) === 'stopped') ? 0 : 1;
  },
});

function activeRunNamed(word: string): Run {
  const run = runNamed(word);
  if (isActive(run)) return run;
  throw new TaplineError('no-active-run', `run ${word} is not active`, 'See which are with: tapline-profile status');
}

/** A starting run passes from the foreground process to the recorder, so each process that holds it is signalled. */
async function stopRun(run: Run): Promise<void> {
  for (let told; isActive(Object.assign(run, readRun(run.number))); await sleep(POLL_MS)) {
    try {
      if (told !== run.holder.pid) process.kill((told = run.holder.pid), 'SIGINT');
    } catch (error) {
      if (errorCode(error) !== 'ESRCH') throw error;
    }
  }
}
