// `wait`: waits until a run stops, or has recorded enough.
import { setTimeout as sleep } from 'node:timers/promises';
import { TaplineError } from '@tapline/base';
import { integerValue, usageError, type Option } from '@tapline/base/cli';
import { defineAction } from '../action.ts';
import type { Profile } from '../recording/profile.ts';
import { RecordingReader } from '../recording/reader.ts';
import { activeRuns, noActiveRun, POLL_MS } from './actions.ts';
import { printRuns } from './describe.ts';
import { listRuns, readRun, recordingOf, runNamed, stateOf, totalsOf, type Run } from './history.ts';

/** After `record &`, this process may be the quicker of the two to start. */
const GRACE_MS = 1500;

interface Progress {
  run: Run;
  milliseconds: number;
  /** Gives nothing until the recording has begun. */
  profile(): Profile | undefined;
}

interface State {
  condition?: { spelling: string; holds(progress: Progress): boolean };
  timeoutMs: number;
}

function condition(
  option: Pick<Option<State>, 'long' | 'value' | 'help'>,
  parse: (text: string, spelling: string) => (progress: Progress) => boolean,
): Option<State> {
  return {
    ...option,
    apply(state, text, spelling) {
      if (state.condition) {
        throw usageError(`${state.condition.spelling} and ${spelling} exclude each other`, 'Give one condition.');
      }
      state.condition = { spelling, holds: parse(text, spelling) };
    },
  };
}

const count = (text: string, spelling: string): number => integerValue(text, spelling, 0, Number.MAX_SAFE_INTEGER);

const OPTIONS: Option<State>[] = [
  condition({ long: 'for-samples', value: 'N', help: 'until the run has N samples' }, (text, spelling) => {
    const least = count(text, spelling);
    return ({ run }) => run.began && totalsOf(run).samples >= least;
  }),
  condition({ long: 'for-seconds', value: 'N', help: 'for N seconds' }, (text, spelling) => {
    const seconds = count(text, spelling);
    return ({ milliseconds }) => milliseconds >= 1000 * seconds;
  }),
  condition(
    { long: 'until-symbol', value: 'TEXT', help: 'until a function is seen whose name holds this, in this case' },
    (text) => (progress) =>
      [...(progress.profile()?.stacks.functions.values() ?? [])].some(({ label }) => label.includes(text)),
  ),
  {
    long: 'timeout-ms',
    value: 'MS',
    help: 'give up after this long, with status 1',
    apply: (state, text, spelling) => (state.timeoutMs = count(text, spelling)),
  },
];

export const wait = defineAction<State>({
  name: 'wait',
  summary: 'wait until a run stops, or a condition holds',
  usage: ['[OPTIONS] [RUN]'],
  options: OPTIONS,
  mostOperands: 1,
  defaults: () => ({ timeoutMs: Infinity }),
  async perform({ condition, timeoutMs }, [word]) {
    const start = performance.now();
    const elapsed = (): number => performance.now() - start;
    const run = word === undefined ? await latestActiveRun(Math.min(GRACE_MS, timeoutMs)) : runNamed(word);
    let reader: RecordingReader | undefined;
    const profile = (): Profile | undefined => {
      const path = reader ? undefined : recordingOf(run);
      if (path !== undefined) reader = new RecordingReader(path);
      return reader?.catchUp();
    };
    for (; ; await sleep(Math.min(POLL_MS, timeoutMs - elapsed()))) {
      const state = stateOf(Object.assign(run, readRun(run.number)));
      if (state === 'failed' || state === 'crashed') throw endedBadly(run, state);
      const isMet = condition?.holds({ run, milliseconds: elapsed(), profile });
      if (isMet || state === 'stopped') return report(isMet ? 'condition met:' : 'stopped:', run, 0);
      if (elapsed() >= timeoutMs) return report('timed out:', run, 1);
    }
  },
});

function report(heading: string, run: Run, status: number): number {
  printRuns(heading, [run]);
  return status;
}

async function latestActiveRun(graceMs: number): Promise<Run> {
  const lastBefore = listRuns().at(-1)?.number ?? 0;
  const deadline = performance.now() + graceMs;
  for (;;) {
    const run = activeRuns().at(-1) ?? listRuns().find(({ number }) => number > lastBefore);
    if (run) return run;
    if (performance.now() >= deadline) throw noActiveRun();
    await sleep(POLL_MS);
  }
}

function endedBadly({ number, began, outcome }: Run, state: string): TaplineError {
  if (!began) return new TaplineError('run-failed', `run ${number} did not begin`, 'Its record command says why.');
  const reason = outcome?.failure ?? 'its recorder is gone';
  return new TaplineError(
    'run-failed',
    `run ${number} ${state}: ${reason}`,
    `What it wrote is kept: tapline-profile top ${number}`,
  );
}
