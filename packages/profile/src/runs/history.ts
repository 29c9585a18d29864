// The user's runs, active and past: $TAPLINE_DIR/profiles/N.json, each replaced whole by the one process that holds it.
import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  draftIn,
  errorCode,
  isObject,
  makeFolder,
  parseObject,
  stateFolders,
  TaplineError,
  writeAtomically,
} from '@tapline/base';
import { isAlive, ownMark, type ProcessMark } from '@tapline/base/process-mark';
import { isSubject, isTotals, NO_TOTALS, type Subject, type Totals } from '../recording/format.ts';
import { withRecording } from '../recording/reader.ts';
import { warn } from '../text.ts';

const FORMAT = 1;

export interface Run {
  number: number;
  /** That of its recording. */
  id: string;
  startedAt: string;
  subject: Subject;
  file: string;
  holder: ProcessMark;
  /** Whether the probes were attached. */
  began: boolean;
  outcome?: { totals: Totals; failure?: string };
}

export type RunState = 'starting' | 'recording' | 'stopped' | 'failed' | 'crashed';

const folder = (): string => join(stateFolders().user, 'profiles');
const entryPath = (number: number): string => join(folder(), `${number}.json`);
const keptPath = (number: number): string => join(folder(), `${number}.profile`);

function numbers(): number[] {
  const names = existsSync(folder()) ? readdirSync(folder()) : [];
  return names.flatMap((name) => (/^\d+\.(json|profile)$/.test(name) ? [parseInt(name)] : [])).sort((a, b) => a - b);
}

function save({ number, ...run }: Run, keepExisting = false): boolean {
  return writeAtomically(entryPath(number), `${JSON.stringify({ format: FORMAT, ...run })}\n`, {
    mode: 0o600,
    keepExisting,
  });
}

export function claimRun(subject: Subject, file: string | undefined): Run {
  makeFolder(folder(), 0o700);
  const facts = { id: randomBytes(8).toString('hex'), startedAt: new Date().toISOString(), holder: ownMark() };
  for (let number = (numbers().at(-1) ?? 0) + 1; ; number++) {
    const run = { number, ...facts, subject, file: file ?? keptPath(number), began: false };
    if (save(run, true)) return run;
  }
}

export function updateRun(run: Run, change: Partial<Run>): void {
  save(Object.assign(run, change));
}

export function takeOver(run: Run): void {
  updateRun(run, { holder: ownMark() });
}

export function forgetRun({ number }: Run): void {
  rmSync(entryPath(number), { force: true });
}

const unreadable = new Set<number>();

export function readRun(number: number): Run | undefined {
  let entry;
  try {
    entry = parseObject(readFileSync(entryPath(number), 'utf8'));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
  const { format, id, startedAt, file, subject, holder, outcome } = entry ?? {};
  const isWhole =
    [id, startedAt, file].every((field) => typeof field === 'string') &&
    isSubject(subject) &&
    isObject(holder) &&
    typeof holder.pid === 'number' &&
    typeof holder.began === 'string' &&
    (outcome === undefined || (isObject(outcome) && isTotals(outcome.totals)));
  if (format === FORMAT && isWhole) return { ...(entry as unknown as Run), number };
  if (unreadable.size < unreadable.add(number).size) {
    warn(`${entryPath(number)} is ${Number(format) > FORMAT ? 'of a later Tapline' : 'damaged'}, and is left out.`);
  }
  return undefined;
}

/** Oldest first. One that died before it began left nothing. */
export function listRuns(): Run[] {
  return [...new Set(numbers())].flatMap((number) => readRun(number) ?? []).filter((run) => run.began || isActive(run));
}

export function runNamed(word: string): Run {
  const run = /^\d+$/.test(word) ? readRun(Number(word)) : undefined;
  if (run) return run;
  throw new TaplineError('no-such-run', `there is no run ${word}`, 'Give a number from: tapline-profile list');
}

export function stateOf(run: Run): RunState {
  if (!run.outcome && isAlive(run.holder)) return run.began ? 'recording' : 'starting';
  // The run may have finished, or passed to the recorder, since it was read.
  const latest = run.outcome ? run : readRun(run.number);
  if (latest?.id !== run.id) return 'failed';
  Object.assign(run, latest);
  if (run.outcome) return run.outcome.failure === undefined ? 'stopped' : 'failed';
  return isAlive(run.holder) ? stateOf(run) : 'crashed';
}

export function isActive(run: Run): boolean {
  return ['starting', 'recording'].includes(stateOf(run));
}

/** Where its recording is now, if it is still to be found. */
export function recordingOf(run: Run): string | undefined {
  return [run.file, keptPath(run.number)].find((path) => {
    try {
      return withRecording(path, ({ profile }) => profile.header.id === run.id);
    } catch (error) {
      if (error instanceof TaplineError) return false;
      throw error;
    }
  });
}

export function totalsOf(run: Run): Totals {
  if (run.outcome) return run.outcome.totals;
  const path = recordingOf(run);
  return path === undefined ? NO_TOTALS : withRecording(path, (reader) => reader.lastTotals());
}

/** Moves a recording into the history, before another run reuses its file name. */
export function keepInHistory({ file, number }: Run): void {
  try {
    renameSync(file, keptPath(number));
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    const draft = draftIn(folder());
    copyFileSync(file, draft);
    renameSync(draft, keptPath(number));
  }
}
