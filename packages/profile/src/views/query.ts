// What the views share: which recording, which part of it, and what to warn of.
import { existsSync } from 'node:fs';
import { counted, TaplineError } from '@tapline/base';
import { integerValue, type Option } from '@tapline/base/cli';
import { RANGES } from '@tapline/runtime/options';
import { ROOT } from '../recording/format.ts';
import type { Profile, Thread } from '../recording/profile.ts';
import { withRecording } from '../recording/reader.ts';
import { lossesOf, subjectText } from '../runs/describe.ts';
import { isActive, listRuns, recordingOf, runNamed, type Run } from '../runs/history.ts';
import { duration, percent, warn } from '../text.ts';

export interface Selection {
  /** Of threads. With none, all. */
  ids?: number[];
  offCpu?: boolean;
}

export const threadOption: Option<Selection> = {
  long: 'tid',
  value: 'ID',
  help: 'count only this thread; may be repeated',
  apply: (state, id, spelling) => (state.ids ??= []).push(integerValue(id, spelling, ...RANGES.pid)),
};

export const offCpuOption: Option<Selection> = {
  long: 'off-cpu',
  help: 'show time off the CPU, in place of samples',
  apply: (state) => (state.offCpu = true),
};

export interface Query {
  profile: Profile;
  threads: Thread[];
  /** What makes the figures less than exact. */
  caveats: string[];
}

/** `word` is a file, or else a run's number. Without it, the latest active run, or else the latest. */
export function openQuery(word: string | undefined, { ids, offCpu }: Selection): Query {
  const path =
    word === undefined ? pathOf(latestRun()) : /^\d+$/.test(word) && !existsSync(word) ? pathOf(runNamed(word)) : word;
  const profile = withRecording(path, (reader) => reader.catchUp());
  if (offCpu && !profile.header.offCpu) {
    throw new TaplineError('no-off-cpu', `${path} holds no time off the CPU`, 'Record again, without --no-off-cpu.');
  }
  const missing = ids?.find((id) => !profile.threads.some(({ tid }) => tid === id));
  if (missing !== undefined) {
    throw new TaplineError(
      'no-such-thread',
      `${path} has no thread ${missing}`,
      'See its threads with: tapline-profile threads',
    );
  }
  const caveats = caveatsOf(profile, path);
  caveats.forEach(warn);
  return { profile, threads: profile.threads.filter(({ tid }) => ids?.includes(tid) ?? true), caveats };
}

function latestRun(): Run {
  const runs = listRuns().filter(({ began }) => began);
  const run = runs.findLast(isActive) ?? runs.at(-1);
  if (run) return run;
  throw new TaplineError(
    'no-runs',
    'nothing has been recorded yet',
    'Name a recording, or run: tapline-profile record',
  );
}

function pathOf(run: Run): string {
  const path = recordingOf(run);
  if (path !== undefined) return path;
  if (!run.began)
    throw new TaplineError(
      'no-runs',
      `run ${run.number} has not begun`,
      'Wait for it: tapline-profile wait --for-samples 1',
    );
  const message = `the recording of run ${run.number} is no longer at ${run.file}`;
  throw new TaplineError('cannot-read', message, 'If it was moved, name the file in place of the run.');
}

export function unfinishedSamples({ threads, stacks }: Profile): number {
  let unfinished = 0;
  for (const { samples } of threads) {
    for (const [stack, count] of samples) if (stacks.rootOf(stack) !== ROOT.whole) unfinished += count;
  }
  return unfinished;
}

function caveatsOf(profile: Profile, path: string): string[] {
  const { damagedLine, ended, header, samples } = profile;
  const caveats = [...profile.warnings, ...lossesOf(profile.totals)];
  if (damagedLine !== undefined) {
    caveats.push(`${path} is damaged at line ${damagedLine}. Only what comes before that is shown.`);
  } else if (!ended && !listRuns().some((run) => run.id === header.id && stateIsSound(run))) {
    caveats.push(`${path} has no end: it was cut short, or is still being written. All that it holds is shown.`);
  }
  const unfinished = unfinishedSamples(profile);
  // Every program has a few, such as those in the middle of an exec. The summary counts them.
  if (unfinished > samples / 20) {
    caveats.push(
      `${percent(unfinished, samples)} of the samples have unfinished stacks, so callers' totals are too low.`,
    );
  }
  return caveats;
}

const stateIsSound = (run: Run): boolean => isActive(run) || (run.outcome !== undefined && !run.outcome.failure);

export function summaryOf(profile: Profile): string {
  const { header, samples, time, totals } = profile;
  const flaws = `${totals.lostSamples} lost, ${counted(unfinishedSamples(profile), 'unfinished stack')}`;
  return `${counted(samples, 'sample')} at ${header.frequency} Hz in ${duration(time)}; ${flaws}`;
}

export function factsOf(profile: Profile): object {
  const { header, samples, time, totals } = profile;
  const { lostSamples, lostSwitches } = totals;
  const flaws = { lostSamples, lostSwitches, unfinishedStacks: unfinishedSamples(profile) };
  return { subject: subjectText(header), frequency: header.frequency, seconds: time / 1e6, samples, ...flaws };
}
