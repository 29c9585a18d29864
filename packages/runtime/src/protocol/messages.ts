// The run protocol. A caller sends requests, and the process that holds the run sends events.
import type { Architecture, Privilege, TargetQuery } from '@tapline/module';
import type { RunSettings } from './settings.ts';

export type { DebugServers, RunSettings } from './settings.ts';

export const PROTOCOL_VERSION = 1;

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

export interface RunStatus {
  name: string;
  /** An ended run keeps its output until someone attaches to it or deletes it. */
  state: 'attached' | 'detached' | 'ended';
  /** The process that holds the run. */
  pid: number;
  /** The owner. */
  uid: number;
  /** ISO 8601. */
  startedAt: string;
  signer: { name: string; fingerprint: string };
  privilege: Privilege;
  probes: string[];
  mapBytes: number;
  errors: number;
  skipped: number;
  lost: number;
  /** Output that waits for `attach`, and output that has been dropped to make room for it. */
  bufferedBytes: number;
  droppedBytes: number;
  exitStatus?: number;
}

export interface LoadRequest {
  type: 'load';
  /** The module itself, or the name of one in the host's module folder. */
  bytes?: Uint8Array;
  moduleName?: string;
  settings: RunSettings;
  /** `-c`. It is run by the first process on the way that belongs to the caller, and never by the root service. */
  command?: string;
}

/** `attach` is answered as `load` is. `wait` is answered by `ended` alone. */
export interface RunRequest {
  type: 'attach' | 'wait';
  name: string;
}

/** Reads or writes one of a run's `procfs` files. It is answered by `value`. */
export interface FileRequest {
  type: 'read' | 'write';
  name: string;
  file: string;
  bytes?: Uint8Array;
}

/** Answered by `metrics`. It needs no name after `load` or `attach`. */
export interface ScrapeRequest {
  type: 'scrape';
  name?: string;
}

export type Request =
  // Any number of these, and then a load or a request about a run.
  | { type: 'hello'; protocol: number }
  | { type: 'query'; query: TargetQuery; digestOnly?: boolean }
  | { type: 'list' }
  | LoadRequest
  | RunRequest
  | FileRequest
  | ScrapeRequest
  // These follow `load` or `attach`. `stop` ends the run as `exit()` would, and so does closing the link that loaded it.
  | { type: 'stop' | 'detach' | 'report' | 'reset' | 'pause' | 'resume' }
  /** Answers the event `listening`. */
  | { type: 'input'; bytes: Uint8Array }
  /** `probe` is an index in the report. */
  | { type: 'toggle'; probe: number };

/** The link itself sends and takes these. After a ping, the holder ends the link if it hears nothing for `seconds`. */
export type KeepAlive = { type: 'ping'; seconds: number } | { type: 'pong' };

export type NoticeLevel = 'error' | 'warning' | 'note';

/** What a warning is about, if it is about something lost. */
export interface Loss {
  unit: 'records' | 'bytes' | 'probes';
  count: number;
}

/** What a run itself has to say. */
export type RunEvent =
  /** Whole prints of the script, unless they are from a command. */
  | { type: 'output'; bytes: Uint8Array; from?: 'command' }
  /** One message for standard error, with no label and no last newline. */
  | { type: 'notice'; level: NoticeLevel; bytes: Uint8Array; loss?: Loss }
  /** The script called `system()`. */
  | { type: 'system'; command: string }
  /** The script called `switch_file()`. */
  | { type: 'switch' }
  /** Of a start that takes long, in places. Only a caller that asked for it gets this. */
  | { type: 'progress'; step: 'loading' | 'attaching'; done: number; total: number }
  /** The probes are live. */
  | { type: 'started' }
  /** The probes are gone, and all output has been sent. */
  | { type: 'ended'; status: number };

export type Event =
  | RunEvent
  | { type: 'hello'; protocol: number; version: string; release: string; architecture: Architecture }
  /** Answers a query. With no digest, there is no such file. */
  | { type: 'file'; digest?: string; path?: string; bytes?: Uint8Array }
  /** The script is ready for more of standard input. With `keys`, it wants each byte as it is typed. */
  | { type: 'listening'; keys: boolean }
  | { type: 'value'; bytes: Uint8Array }
  /** In Prometheus's text format. With `error`, there are none this time. */
  | { type: 'metrics'; bytes: Uint8Array; error?: string }
  | { type: 'runs'; runs: RunStatus[] }
  | { type: 'report'; run: RunStatus; globals: GlobalReport[]; probes: ProbeReport[] }
  /** The run goes on without this link, and all its output so far has been sent or kept. */
  | { type: 'detached'; name: string }
  /** A request was refused or went wrong. It is the last event. */
  | { type: 'failure'; code: string; message: string; remedy?: string };
