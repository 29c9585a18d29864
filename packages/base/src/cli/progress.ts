// A progress line on the terminal, which is erased when the work ends.
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';

/** Work that is known to be `slow` shows at once, since it may hold up the event loop from its start. */
type Pace = 'slow' | 'unknown';

const QUIET_MS = 500;
const TICK_MS = 250;
const ERASE = '\r\x1b[K';

interface Task {
  text: string;
  startedAt: number;
  pace: Pace;
}

/** The last is the innermost, and the one that shows. */
const tasks: Task[] = [];
let isAllowed = false;
let shown = { stage: '', at: 0 };

/** Only a command owns its terminal. A program that uses the API never sees the line. */
export function allowProgress(): void {
  isAllowed = true;
}

/** Gives the function that ends it. */
export function beginProgress(text: string, pace: Pace = 'unknown'): () => void {
  if (!isAllowed || !isatty(2) || process.env.TERM === 'dumb') return () => undefined;
  const task = { text, startedAt: performance.now(), pace };
  const ticker = setInterval(draw, TICK_MS).unref();
  tasks.push(task);
  draw();
  return () => {
    clearInterval(ticker);
    tasks.splice(tasks.indexOf(task), 1);
    eraseProgress();
  };
}

export async function withProgress<T>(text: string, work: () => Promise<T>, pace?: Pace): Promise<T> {
  const end = beginProgress(text, pace);
  try {
    return await work();
  } finally {
    end();
  }
}

/** Updates the text of the current task. Does nothing if there is none. */
export function showProgress(text: string): void {
  const task = tasks.at(-1);
  if (!task) return;
  task.text = text;
  draw();
}

/** Erases the progress line, so that a message can be printed. */
export function eraseProgress(): void {
  if (shown.stage !== '') write(ERASE);
  shown = { stage: '', at: 0 };
}

function draw(): void {
  const task = tasks.at(-1);
  const now = performance.now();
  if (!task || (task.pace !== 'slow' && now - task.startedAt < QUIET_MS)) return;
  // A count may change thousands of times a second.
  const stage = task.text.replace(/\d+ of \d{2,}$/, '');
  if (stage === shown.stage && now - shown.at < TICK_MS / 2) return;
  shown = { stage, at: now };
  const seconds = Math.floor((now - task.startedAt) / 1000);
  // The text may come from a server or a file name, so it is sanitised. It is cut because a wrapped line cannot be
  // erased.
  const line = `${task.text}${seconds > 0 ? ` (${seconds} s)` : ''}`.replace(/[^ -~]/g, '?');
  write(ERASE + line.slice(0, (process.stderr.columns || 80) - 1));
}

function write(text: string): void {
  try {
    writeSync(2, text);
  } catch {
    // A failed write to the terminal must not stop the work.
  }
}
