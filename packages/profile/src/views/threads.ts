// `threads`: how each thread spent its time, and who woke it.
import { defineAction, jsonOption, printJson } from '../action.ts';
import { STATES, type State } from '../recording/format.ts';
import type { Profile, Thread } from '../recording/profile.ts';
import type { Frame } from '../recording/stacks.ts';
import { duration, table } from '../text.ts';
import { innermostUserFrame, offCpuPaths, threadName, wakerOf, type Path } from './paths.ts';
import { factsOf, openQuery, summaryOf, threadOption, type Selection } from './query.ts';

const WAKERS_SHOWN = 3;

/** What any wake-up passes through, and so says nothing of its cause. */
const WAKING = /wake_?up|wake_function|ttwu_|^complete|^(ep_)?poll_?(wake|callback)|^__pollwake/;

interface WakerRow {
  /** Absent for an interrupt. */
  thread?: { pid: number; tid: number; name: string };
  function?: string;
  times: number;
  microseconds: number;
}

interface Row {
  thread: Thread;
  samples: number;
  off: Record<State, number>;
  wakers: Map<string, WakerRow>;
}

function causeOf(frames: Frame[]): string | undefined {
  const timer = frames.find((frame) => frame.function.label === 'hrtimer_wakeup');
  return (timer ?? innermostUserFrame(frames) ?? frames.findLast((frame) => !WAKING.test(frame.function.label)))
    ?.function.label;
}

function addWait(profile: Profile, row: Row, { wait }: Path): void {
  if (!wait) return;
  row.off[wait.state] += wait.microseconds;
  if (!wait.waker) return;
  const { thread, frames } = wakerOf(profile, wait.waker);
  const who = {
    thread: thread && { pid: thread.pid, tid: thread.tid, name: threadName(thread) },
    function: causeOf(frames),
  };
  const key = JSON.stringify(who);
  const waker = row.wakers.get(key) ?? { ...who, times: 0, microseconds: 0 };
  waker.times += wait.times;
  waker.microseconds += wait.microseconds;
  row.wakers.set(key, waker);
}

const wakersOf = (row: Row): WakerRow[] => [...row.wakers.values()].sort((a, b) => b.microseconds - a.microseconds);

function text(profile: Profile, rows: Row[]): string {
  const { frequency, offCpu } = profile.header;
  const states = offCpu ? STATES : [];
  const heading = ['PID', 'TID', 'SAMPLES', 'ON CPU', ...states.map((state) => state.toUpperCase()), 'THREAD'];
  const cells = rows.map(({ thread, samples, off }) => [
    ...[thread.pid, thread.tid, samples].map(String),
    ...[(1e6 * samples) / frequency, ...states.map((state) => off[state])].map(duration),
    threadName(thread),
  ]);
  const wakeUps = rows.flatMap((row) =>
    wakersOf(row)
      .slice(0, WAKERS_SHOWN)
      .map(({ thread, times, microseconds, function: cause = '' }) => [
        ...[String(row.thread.tid), String(times), duration(microseconds), threadName(row.thread)],
        ...[thread ? `${thread.name}${thread.tid ? ` (${thread.tid})` : ''}` : 'an interrupt', cause],
      ]),
  );
  const wakers =
    wakeUps.length > 0 ? `\n${table(['TID', 'TIMES', 'WAITED', 'THREAD', 'WOKEN BY', 'IN'], wakeUps, 3)}` : '';
  return `${summaryOf(profile)}\n${table(heading, cells, heading.length - 1)}${wakers}`;
}

export const threads = defineAction<Selection & { json?: boolean }>({
  name: 'threads',
  summary: "show each thread's time on and off the CPU, and its wakers",
  usage: ['[OPTIONS] [FILE | RUN]'],
  options: [threadOption, jsonOption],
  mostOperands: 1,
  defaults: () => ({}),
  perform(state, [word]) {
    const query = openQuery(word, state);
    const { profile } = query;
    const byThread = new Map<Thread, Row>();
    const rowOf = (thread: Thread): Row => {
      const row = byThread.get(thread) ?? {
        thread,
        samples: 0,
        off: { runnable: 0, asleep: 0, blocked: 0 },
        wakers: new Map(),
      };
      byThread.set(thread, row);
      return row;
    };
    for (const thread of query.threads) for (const count of thread.samples.values()) rowOf(thread).samples += count;
    for (const path of offCpuPaths(query)) addWait(profile, rowOf(path.thread), path);
    const rows = [...byThread.values()].sort((a, b) => b.samples - a.samples || a.thread.tid - b.thread.tid);
    if (!state.json) {
      process.stdout.write(text(profile, rows));
      return 0;
    }
    const facts = rows.map((row) => {
      const { pid, tid, name } = row.thread;
      return { pid, tid, name, samples: row.samples, offCpuMicroseconds: row.off, wakers: wakersOf(row) };
    });
    return printJson({ ...factsOf(profile), threads: facts });
  },
});
