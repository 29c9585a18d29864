// A recording is lines of JSON: a header, and then entries. It is only ever added to. See docs/reference/formats.md.
import { isObject, parseObject, TaplineError } from '@tapline/base';
import { list, optional, record, text, whole, type Check } from '@tapline/base/shape';

export const FORMAT = 1;
const KIND = 'tapline-profile';

/** How every recording begins. */
export const MAGIC = `{"kind":"${KIND}",`;

/** What is recorded. */
export interface Subject {
  /** Absent until the probes are live. */
  pid?: number;
  /** Absent for a process that was already running. */
  command?: string[];
  /** As `--remote` named it. */
  host?: string;
}

export interface Header extends Subject {
  /** Tells this recording from a later one at the same path. */
  id: string;
  startedAt: string;
  frequency: number;
  offCpu: boolean;
  release: string;
  architecture: string;
}

/** An address in code, as its file numbers it. */
export interface Place {
  address: string;
  name?: string;
  /** Of the function. */
  start?: string;
  size?: number;
  /** A path, `kernel`, or a kernel module's name. */
  file?: string;
  buildId?: string;
}

/** The predefined root stacks. Every other stack descends from one of them. */
export const ROOT = { whole: 0, unfinished: 1, lost: 2 } as const;
export const FIRST_STACK = 3;

/** Why a thread left the CPU. */
export const STATES = ['runnable', 'asleep', 'blocked'] as const;
export type State = (typeof STATES)[number];

export interface Totals {
  /** Microseconds since the start, as all times are. */
  time: number;
  samples: number;
  intervals: number;
  lostSamples: number;
  lostSwitches: number;
}

export const NO_TOTALS: Totals = { time: 0, samples: 0, intervals: 0, lostSamples: 0, lostSwitches: 0 };

export type Entry =
  | [kind: 'place', id: number, place: Place]
  | [kind: 'line', place: number, file: string, line: number]
  | [kind: 'code', place: number, offset: number, hex: string]
  | [kind: 'stack', id: number, caller: number, place: number]
  | [kind: 'thread', id: number, pid: number, tid: number, name: string]
  | [kind: 'sample', time: number, thread: number, stack: number]
  | [kind: 'off', time: number, thread: number, stack: number, state: State]
  | [kind: 'wake', time: number, thread: number, waker: number, stack: number]
  | [kind: 'on', time: number, thread: number]
  | [kind: 'totals', totals: Totals]
  | [kind: 'warning', text: string]
  | [kind: 'end'];

const count = whole(0);
const address: Check = (value) => typeof value === 'string' && /^0x[\da-f]{1,16}$/.test(value);
const maybeText = optional(text);
const place = record({
  address,
  start: optional(address),
  size: optional(count),
  name: maybeText,
  file: maybeText,
  buildId: maybeText,
});
const subject = record({ pid: optional(count), command: optional(list(text)), host: maybeText });

export const isPlace = (value: unknown): value is Place => place(value);

export const isTotals = (value: unknown): value is Totals =>
  isObject(value) && Object.keys(NO_TOTALS).every((name) => count(value[name]));

export const isSubject = (value: unknown): value is Subject => subject(value);

const FIELDS = new Map<unknown, Check[]>(
  Object.entries({
    place: [count, isPlace],
    line: [count, text, count],
    code: [count, Number.isSafeInteger, text],
    stack: [count, count, count],
    thread: [count, count, count, text],
    sample: [count, count, count],
    off: [count, count, count, (value) => STATES.includes(value as State)],
    wake: [count, count, count, count],
    on: [count, count],
    totals: [isTotals],
    warning: [text],
    end: [],
  } satisfies Record<Entry[0], Check[]>),
);

export const headerLine = (header: Header): string => `${JSON.stringify({ kind: KIND, format: FORMAT, ...header })}\n`;

export function parseHeader(line: string, path: string): Header {
  const header = line.startsWith(MAGIC) ? parseObject(line) : undefined;
  if (typeof header?.format === 'number' && header.format > FORMAT) {
    const message = `${path} has format ${header.format}, and this Tapline reads only up to ${FORMAT}`;
    throw new TaplineError('too-new', message, 'Upgrade Tapline.');
  }
  const { id, startedAt, release, architecture, frequency } = header ?? {};
  if ([id, startedAt, release, architecture].every(text) && count(frequency) && frequency && isSubject(header)) {
    return header as unknown as Header;
  }
  throw new TaplineError(
    'not-a-recording',
    `${path} is not a recording`,
    'Name a file that tapline-profile record wrote.',
  );
}

/** A later version may add kinds of entry, and fields after those that are known. */
export function parseEntry(line: string): Entry | 'unknown' | 'damaged' {
  let entry: unknown;
  try {
    entry = JSON.parse(line);
  } catch {
    return 'damaged';
  }
  if (!Array.isArray(entry)) return 'damaged';
  const checks = FIELDS.get(entry[0]);
  if (!checks) return 'unknown';
  return checks.every((check, index) => check(entry[index + 1])) ? (entry as Entry) : 'damaged';
}
