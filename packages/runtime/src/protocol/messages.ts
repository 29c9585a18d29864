// The run protocol. A caller sends requests, and the process that holds the run sends events.
import type { Architecture, TargetQuery } from '@tapline/module';

export const PROTOCOL_VERSION = 1;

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
}

export interface ProbeReport {
  probePoint: string;
  hits: number;
  nanoseconds: number;
  enabled: boolean;
}

export interface GlobalReport {
  name: string;
  /** A scalar's value, or the size of an array or statistic. */
  value: string;
}

export interface LoadRequest {
  type: 'load';
  /** The module. */
  bytes: Uint8Array;
  settings: RunSettings;
  /** `-c`. It is run by the first process on the way that belongs to the caller, and never by the root service. */
  command?: string;
}

export type Request =
  | { type: 'hello'; protocol: number }
  | { type: 'query'; query: TargetQuery; digestOnly?: boolean }
  | LoadRequest
  /** End the run as `exit()` would. */
  | { type: 'stop' };

export type NoticeLevel = 'error' | 'warning' | 'note';

/** What a run itself has to say. */
export type RunEvent =
  /** Whole prints of the script. */
  | { type: 'output'; bytes: Uint8Array }
  /** One message for standard error, with no label and no last newline. */
  | { type: 'notice'; level: NoticeLevel; bytes: Uint8Array }
  /** The script called `system()`. */
  | { type: 'system'; command: string }
  /** The probes are live. */
  | { type: 'started' }
  /** The probes are gone, and all output has been sent. */
  | { type: 'ended'; status: number };

export type Event =
  | RunEvent
  | { type: 'hello'; protocol: number; version: string; release: string; architecture: Architecture }
  /** Answers a query. With no digest, there is no such file. */
  | { type: 'file'; digest?: string; path?: string; bytes?: Uint8Array }
  /** A request was refused or went wrong. It is the last event. */
  | { type: 'failure'; code: string; message: string; remedy?: string };
