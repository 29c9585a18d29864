// The messages between the server's main thread and a worker.
import type { KeyObject } from 'node:crypto';
import type { BuildResult, PassReport } from '@tapline/build';
import type { CompileRequest } from '@tapline/compiler';
import type { Architecture, TargetFile, TargetQuery } from '@tapline/module';
import type { Refusal } from '../protocol/messages.ts';

export interface WorkerSetup {
  privateKey: KeyObject;
}

export interface Job {
  request: CompileRequest;
  release: string;
  architecture: Architecture;
  /** What is known of the target so far. The bytes are in shared memory, so they are never copied. */
  answers: { query: TargetQuery; file?: TargetFile }[];
}

export interface Task {
  id: number;
  job: Job;
}

/** What a worker posts to its parent while it works on the task `id`. */
export interface Progress {
  id: number;
  news: 'started' | PassReport;
}

export type JobOutcome =
  /** The job is run again with the answer, so that no worker ever waits on a client. */
  | { kind: 'question'; query: TargetQuery }
  /** `used` has the `queryKey` of each answer that the compiler read. */
  | { kind: 'done'; result: BuildResult; passes: PassReport[]; used: string[] }
  | { kind: 'refused'; refusal: Refusal };
