// What a server is started with, its defaults, and what it reports back.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { stateFolders } from '@tapline/base';
import { MAX_MODULE_BYTES } from '@tapline/module';
import { MEBIBYTE, type BuildLimits } from '../builds/limits.ts';
import type { ServerRecord } from '../manage/registry.ts';
import type { ServerOptions } from '../manage/server-options.ts';
import type { Refusal } from '../protocol/messages.ts';

const DEFAULT_QUEUE = 128;
const DEFAULT_RATE = 2000;

/** A server's own options, and what the global configuration adds to them. */
export interface Plan {
  options: ServerOptions;
  statusFolder: string;
  /** Left out for standard output. */
  log?: string;
  user?: string;
}

export interface Started {
  record: ServerRecord;
  wasRunning: boolean;
  warnings: string[];
}

export type Report = Started | { refusal: Refusal };

export function limitsOf({ rlimitCpu, rlimitAs, rlimitStack, rlimitFsize }: ServerOptions): BuildLimits {
  return {
    seconds: rlimitCpu ?? 60,
    memoryBytes: rlimitAs ?? 1024 * MEBIBYTE,
    stackBytes: rlimitStack ?? 4 * MEBIBYTE,
    moduleBytes: rlimitFsize ?? MAX_MODULE_BYTES,
  };
}

/** 0 asks for one build at a time. That still takes a worker, since only a worker can be held to the limits. */
export function threadsOf({ maxThreads = availableParallelism() }: ServerOptions): number {
  return Math.max(maxThreads, 1);
}

export function capacityOf(options: ServerOptions): number {
  return threadsOf(options) + (options.maxQueue ?? DEFAULT_QUEUE);
}

export const rateOf = ({ maxRate = DEFAULT_RATE }: ServerOptions): number => maxRate;

export function identityFolderOf({ ssl }: ServerOptions): string {
  return ssl ?? join(stateFolders().user, 'ssl');
}
