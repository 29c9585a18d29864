// Memory that both engines read. Every field is a little-endian 64-bit word.
import { bucketCount } from '../ir/histogram.ts';
import type { Global } from '../ir/program.ts';

/** Byte offsets in the control block: the one value of an array map that the runtime maps into its memory. */
export const CONTROL = {
  /** Attached handlers do nothing while this is 0. The runtime sets it after `begin`; `exit` and limits clear it. */
  running: 0,
  /** 0 or 1: the bank that accumulators add to. */
  bank: 8,
  /** Set by `exit`, after `exitStatus`. */
  exitRequested: 16,
  exitStatus: 24,
  /** The nanoseconds for which one run of a handler may hold its CPU, or 0 for no limit. */
  longestRun: 32,
  /** Becomes 1, for good, when someone asks for the probes' `HITS`. */
  countsHits: 40,
  // Counters are written often, so they keep clear of the cache lines that every handler reads.
  /** Errors that no `try` caught in kernel handlers. Each also sends a message, unless errors are suppressed. */
  errors: 256,
  /** Handlers that did not run because their CPU had no scratch memory free. */
  skipped: 264,
  /** Records that did not fit in the ring buffer. */
  lost: 272,
  /** The latest `ENTRY.order` given out. */
  order: 280,
  /** The position of a handler that went past `longestRun`, and cut itself short. */
  overran: 288,
  /** Reads that faulted, for which the library substituted 0 or "". */
  guessed: 296,
  /** Scalars start here. */
  cells: 320,
} as const;

/** Byte offsets in the control block of what the runtime knows and handlers ask for. */
export const SETTINGS = {
  /** The pid of `-c` or `-x`, or 0. */
  target: 64,
  runtime_pid: 72,
  /** CLOCK_REALTIME less CLOCK_MONOTONIC. */
  epoch_offset_ns: 80,
  /** The inode number of the runtime's PID namespace; 0 when that is the initial one. */
  pid_namespace: 88,
  online_cpus: 96,
  /** Seconds east of UTC. */
  timezone_offset: 104,
  /** The user for whom the run is. A `stapusr` module sees only that user's processes. */
  caller_uid: 112,
  /** Up to 8 bytes, such as CET. */
  timezone_name: 120,
  /** The inode numbers of the namespaces that the `ns_` functions speak of: those of `-N`, or else the caller's. */
  target_pid_namespace: 128,
  target_user_namespace: 136,
  /** This host's number among those of `--remote`, or -1. */
  remote_id: 144,
} as const;

export type SettingName = keyof typeof SETTINGS;

/**
 * An array entry's key is its keys end to end. Its value is:
 *
 *   order | long, string or statistic
 *
 * `order` grows with each entry created. In a per-CPU map only the CPU that created the entry has it; the rest have 0.
 */
export const ENTRY = { order: 0, value: 8 } as const;

/**
 * A statistic. All zeros is an empty one, and two are merged by adding, but for `min` and `max`, where the larger
 * unsigned word wins: `max` holds the sample XOR `MAX_MASK`, and `min` the sample XOR `MIN_MASK`.
 * Only the fields that the script's extractors need are kept up to date, and always `count`.
 */
export const STATISTIC = { count: 0, sum: 8, min: 16, max: 24, sumOfSquares: 32, buckets: 40 } as const;
export const MAX_MASK = -(2n ** 63n);
export const MIN_MASK = 2n ** 63n - 1n;

export function statisticSize(global: Global): number {
  const histogram = global.statistic?.histogram;
  return STATISTIC.buckets + (histogram ? 8 * bucketCount(histogram) : 0);
}

/** What one CPU has counted of the runs of one program that passed its probe's guards. */
export const HITS = { count: 0, nanoseconds: 8, size: 16 } as const;

export const MESSAGE_HEADER_SIZE = 8;
