// What the profiler's tests share.
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { REPOSITORY, type Sandbox } from '../../../test/support/index.ts';

export const SAMPLE = join(REPOSITORY, 'test/formats/v1/family.profile');

export async function compile(box: Sandbox, name: string, { compiler = 'gcc', to = name } = {}): Promise<void> {
  const source = join(import.meta.dirname, 'programs', `${name}.c`);
  await box.must([compiler, '-O2', '-g', '-fomit-frame-pointer', '-pthread', source, '-o', to]);
}

export const profile = (box: Sandbox, ...args: string[]) => box.run(['tapline-profile', ...args]);

export const json = async (box: Sandbox, ...args: string[]) =>
  JSON.parse(await box.must(['tapline-profile', ...args, '--json']));

/** A recorder outlives whoever started it, so a test that fails has to end it by its own id. */
export async function startRecording(box: Sandbox, ...args: string[]) {
  const front = box.start(['tapline-profile', 'record', ...args]);
  await front.waitFor(/Recording run \d+/);
  const run = /Recording run (\d+)/.exec(front.stderr)[1];
  const { recorderPid, pid } = (await json(box, 'list')).find((facts) => facts.run === Number(run));
  onTestFinished(({ task }) => {
    if (task.result.state === 'fail') process.kill(-recorderPid, 'SIGKILL');
  });
  return { front, run, recorderPid, pid };
}

/** The weight of the folded stacks that match. */
export function weightOf(folded: string, pattern = /^/): number {
  const lines = folded.trimEnd().split('\n');
  return lines.reduce((sum, line) => sum + (pattern.test(line) ? Number(/\d+$/.exec(line)[0]) : 0), 0);
}

/** From `main`, into the C library's sort, and out again to the callback. */
export const THROUGH_LIBC = /;main;[^;]*(qsort|libc\.so)[^;]*(;| )/;

/**
 * A recording, written by hand. `samples` maps `outer;inner` to a count. Each function is 16 bytes of `file`, and a
 * stack that begins with `?` is unfinished.
 */
export function recordingOf(samples: Record<string, number>, { thread = 'worker', file = '/bin/app', more = [] } = {}) {
  const header = { kind: 'tapline-profile', format: 1, id: 'made', startedAt: '2026-01-01T00:00:00.000Z', pid: 7 };
  const facts = { command: [thread], frequency: 1000, offCpu: true, release: '6.1.0', architecture: 'x86_64' };
  const entries: unknown[] = [{ ...header, ...facts }, ['thread', 0, 7, 7, thread]];
  const places: string[] = [];
  let [stacks, time] = [3, 0];
  for (const [path, count] of Object.entries(samples)) {
    let stack = path.startsWith('?') ? 1 : 0;
    for (const name of path.replace(/^\?/, '').split(';')) {
      if (!places.includes(name)) {
        const start = `0x${(0x1000 + 16 * places.length).toString(16)}`;
        entries.push(['place', places.push(name) - 1, { address: start, start, size: 16, name, file }]);
      }
      entries.push(['stack', stacks, stack, places.indexOf(name)]);
      stack = stacks++;
    }
    for (let left = count; left > 0; left--) entries.push(['sample', (time += 1000), 0, stack]);
  }
  return [...entries, ...more, ['end']].map((entry) => `${JSON.stringify(entry)}\n`).join('');
}
