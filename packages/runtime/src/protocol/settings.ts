// The settings of a run, which travel from a caller to the engine in a `load` request. Each has a field in
// `RunSettings` and an entry in `RUN_SETTINGS`. The caller sends, and the holder checks, whatever that table lists.
import { flag, list, optional, record, text, whole, type Check } from '@tapline/base/shape';

/** The debuginfod servers that may be asked for debug files, and how long one file may take. */
export interface DebugServers {
  urls: string[];
  timeoutSeconds?: number;
}

/** What a caller decides about a run when it loads a module. */
export interface RunSettings {
  /** `-x`, or the pid of `-c`. */
  targetPid?: number;
  /** `-G` and `name=value`, each spelt `name=value`. */
  assignments?: string[];
  /** The client's `-T`: the run ends, as if by `exit()`, after this long. */
  timeoutSeconds?: number;
  /** The size of the ring buffer. */
  bufferMegabytes?: number;
  /** The longest that output waits in the ring buffer. */
  readIntervalMs?: number;
  /** How many times `-v` was given. */
  verbosity?: number;
  /** The client's `-t`: the output ends with each probe's hits and time. */
  timing?: boolean;
  /** The share of all CPUs' time that kernel handlers may take. 100 turns the check off. */
  overheadPercent?: number;
  /** The most kernel memory that the maps may take. */
  memoryMegabytes?: number;
  /** `--download-debuginfo` */
  debuginfod?: DebugServers;
  /** `-N`: the process whose namespaces the `ns_` functions speak of. */
  namespacesPid?: number;
  /** `-r`: what `remote_id()` and `remote_uri()` give. */
  remote?: { id: number; uri: string };
  /** `-L`: detach as soon as the probes are live. All output, from `begin` on, waits for `attach`. */
  detach?: boolean;
  /** `-R`: if the module's name is taken, a detached run takes another rather than failing. */
  rename?: boolean;
  /** `--metrics`: what the script deletes of its counters is kept from the start, and not only from the first scrape. */
  keepTotals?: boolean;
  /** The caller knows the event `progress`, and has a terminal to show it on. */
  progress?: boolean;
}

/** The least and the most of each number that a caller can set. */
export const RANGES = {
  pid: [1, 2 ** 22],
  /** The longest that one timer can wait. */
  seconds: [1, Math.floor((2 ** 31 - 1) / 1000)],
  bufferMegabytes: [1, 4095],
  readIntervalMs: [1, 3_600_000],
  overheadPercent: [1, 100],
  memoryMegabytes: [1, 2 ** 30],
} as const;

const count = whole(0, Infinity);

interface Setting {
  /** What its value must look like, when it is given. The caller may be another user, or another host. */
  check: Check;
  /** Set if `tapline-run -A` refuses it, because it only has an effect at the start. The message calls it this. */
  onlyAtLoad?: string;
}

const RUN_SETTINGS: Record<keyof RunSettings, Setting> = {
  targetPid: { check: whole(...RANGES.pid), onlyAtLoad: '-x' },
  detach: { check: flag, onlyAtLoad: '-L' },
  namespacesPid: { check: whole(...RANGES.pid), onlyAtLoad: '-N' },
  remote: { check: record({ id: count, uri: text }), onlyAtLoad: '-r' },
  overheadPercent: { check: whole(...RANGES.overheadPercent), onlyAtLoad: 'the budgets' },
  memoryMegabytes: { check: whole(...RANGES.memoryMegabytes), onlyAtLoad: 'the budgets' },
  assignments: { check: list(text) },
  timeoutSeconds: { check: whole(1) },
  bufferMegabytes: { check: whole(...RANGES.bufferMegabytes) },
  readIntervalMs: { check: whole(...RANGES.readIntervalMs) },
  verbosity: { check: count },
  timing: { check: flag },
  debuginfod: { check: record({ urls: list(text), timeoutSeconds: optional(whole(...RANGES.seconds)) }) },
  rename: { check: flag },
  keepTotals: { check: flag },
  progress: { check: flag },
};

const NAMES = Object.keys(RUN_SETTINGS) as (keyof RunSettings)[];

/** The settings that a run which is going already cannot take, each with the words for it. */
export const LOAD_ONLY_SETTINGS = NAMES.flatMap((name) => {
  const words = RUN_SETTINGS[name].onlyAtLoad;
  return words === undefined ? [] : { name, words };
});

export const isRunSettings = record(
  Object.fromEntries(NAMES.map((name) => [name, optional(RUN_SETTINGS[name].check)])),
);

/** The settings among a caller's options, without those that only concern the caller. */
export function pickSettings(options: RunSettings): RunSettings {
  return Object.fromEntries(NAMES.map((name) => [name, options[name]]));
}
