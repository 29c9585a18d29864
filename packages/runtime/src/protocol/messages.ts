// The run protocol. A caller sends requests, and the process that holds the run sends events.
import type { Architecture, Privilege, TargetQuery } from '@tapline/module';

export const PROTOCOL_VERSION = 1;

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
export type Pulse = { type: 'ping'; seconds: number } | { type: 'pong' };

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
