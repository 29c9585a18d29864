// How a run is shown.
import { counted } from '@tapline/base';
import type { Subject, Totals } from '../recording/format.ts';
import { plain } from '../text.ts';
import { recordingOf, stateOf, totalsOf, type Run } from './history.ts';

export function subjectText({ command, pid, host }: Subject): string {
  return `${command?.join(' ') ?? `process ${pid}`}${host === undefined ? '' : ` on ${host}`}`;
}

export function runLine(run: Run): string {
  const state = `[${stateOf(run)}]`.padEnd('[recording]'.length);
  const { samples, intervals, lostSamples } = totalsOf(run);
  const counts = `${samples} samples / ${intervals} intervals${lostSamples > 0 ? ` / ${lostSamples} lost` : ''}`;
  const failure = run.outcome?.failure === undefined ? '' : `: ${run.outcome.failure}`;
  const { subject } = run;
  return plain(
    `  run ${run.number}  ${state}  pid ${subject.pid ?? '-'}  ${counts}  (${subjectText(subject)})${failure}`,
  );
}

export function printRuns(heading: string | undefined, runs: Run[]): void {
  process.stdout.write([...(heading ? [heading] : []), ...runs.map(runLine)].map((line) => `${line}\n`).join(''));
}

export function runFacts(run: Run): object {
  const state = stateOf(run);
  const { time, ...totals } = totalsOf(run);
  const { number, startedAt, subject, outcome, holder } = run;
  const where = { file: recordingOf(run), recorderPid: holder.pid };
  return {
    run: number,
    state,
    startedAt,
    ...subject,
    seconds: time / 1e6,
    ...totals,
    ...where,
    failure: outcome?.failure,
  };
}

export function lossesOf({ lostSamples, lostSwitches }: Totals): string[] {
  const cause = 'because the recorder fell behind';
  return [
    ...(lostSamples > 0 ? [`Lost ${counted(lostSamples, 'sample')}, ${cause}. A lower -F helps.`] : []),
    ...(lostSwitches > 0
      ? [
          `Lost ${counted(lostSwitches, 'scheduler event')}, ${cause}, so time off the CPU is inexact. --no-off-cpu helps.`,
        ]
      : []),
  ];
}
