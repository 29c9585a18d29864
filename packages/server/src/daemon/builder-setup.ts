// Sets up the builder. Files that may need root are read first, and workers start after privileges are dropped.
import { accessSync, constants } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { errorCode, TaplineError } from '@tapline/base';
import { assignmentValue } from '@tapline/base/cli';
import type { CacheUse } from '@tapline/build';
import { BuildCache } from '@tapline/build/cache';
import { readLibraries } from '@tapline/build/libraries';
import type { SourceFile } from '@tapline/compiler';
import type { Signer } from '@tapline/module';
import type { ServerKernels } from '../builds/build-target.ts';
import { Builder } from '../builds/builder.ts';
import { WorkerPool } from '../builds/pool.ts';
import type { ServerOptions } from '../manage/server-options.ts';
import { ownUserName } from './account.ts';
import { limitsOf, threadsOf } from './plan.ts';
import { serverKernels } from './server-kernels.ts';

export interface BuildInputs {
  kernels: ServerKernels;
  libraries: SourceFile[];
  defines: Record<string, string>;
}

export interface CachePlace {
  folder: string;
  use: CacheUse;
}

export async function readBuildInputs(options: ServerOptions, givesUpRoot: boolean): Promise<BuildInputs> {
  const kernels = await serverKernels(options, givesUpRoot);
  return {
    kernels,
    libraries: readLibraries(options.includes ?? [], options.release ? kernels.find({}) : undefined),
    defines: Object.fromEntries((options.defines ?? []).map((define) => assignmentValue(define, '-D'))),
  };
}

/** Resolves once a worker has shown that it can compile. */
export async function startBuilder(
  options: ServerOptions,
  inputs: BuildInputs,
  { folder, use }: CachePlace,
  signer: Signer,
  onError: (error: unknown) => void,
): Promise<{ builder: Builder; pool: WorkerPool }> {
  const limits = limitsOf(options);
  const workerFile = new URL('./worker.js', import.meta.url);
  checkReadable(workerFile);
  const pool = new WorkerPool({ workerFile, threads: threadsOf(options), limits, signer }, onError);
  const request = { script: { name: '<start>', text: 'probe begin { exit() }' }, options: { defines: inputs.defines } };
  const trial = await pool.run(
    { request, release: 'none', architecture: 'x86_64', answers: [] },
    { signal: new AbortController().signal, onPass: () => {}, spentMs: 0 },
  );
  const fault =
    trial.kind === 'done' && trial.result.diagnostics.find(({ severity, at }) => severity === 'error' && !at);
  if (fault && options.defines) throw new TaplineError('not-configured', fault.message, fault.hint);
  const cache = new BuildCache(folder, signer.fingerprint);
  return { pool, builder: new Builder({ ...inputs, pool, limits, cache, cacheUse: use }) };
}

function checkReadable(file: URL): void {
  try {
    accessSync(file, constants.R_OK);
  } catch (error) {
    if (errorCode(error) !== 'EACCES') throw error;
    throw new TaplineError(
      'not-configured',
      `the user ${ownUserName()} cannot read ${fileURLToPath(file)}`,
      'Install Tapline where that user can read it.',
    );
  }
}
