// What crosses between the server's main thread and a worker.
import type { KeyObject } from 'node:crypto';
import type { MessagePort } from 'node:worker_threads';
import type { CompileRequest } from '@tapline/compiler';
import type { Architecture, TargetFile, TargetQuery } from '@tapline/module';
import type { BuildResult, PassReport, Refusal } from '../protocol/messages.ts';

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
  job: Job;
  progress: MessagePort;
}

export type Progress = 'started' | PassReport;

export type JobOutcome =
  /** The job is run again with the answer, so that no worker ever waits on a client. */
  | { kind: 'question'; query: TargetQuery }
  | { kind: 'done'; result: BuildResult; passes: PassReport[] }
  | { kind: 'refused'; refusal: Refusal };

export function queryKey(query: TargetQuery): string {
  return JSON.stringify(Object.entries(query).sort());
}
