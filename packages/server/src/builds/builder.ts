// One build, from an order to a signed module.
import { KERNEL_BTF, queryKey, type BuildResult, type CacheUse, type PassReport, eachPassOnce } from '@tapline/build';
import { isUnchanged, readOf, type BuildCache, type CachedBuild } from '@tapline/build/cache';
import type { CompileRequest, SourceFile } from '@tapline/compiler';
import { type BuildOrder, asError } from '../protocol/messages.ts';
import { chooseTarget, type BuildTarget, type ServerKernels } from './build-target.ts';
import type { FileSource } from './file-source.ts';
import type { Job } from './job.ts';
import { overLimit, type BuildLimits } from './limits.ts';
import type { JobContext, WorkerPool } from './pool.ts';
import { TargetFiles } from './target-files.ts';

export interface BuilderOptions {
  pool: WorkerPool;
  kernels: ServerKernels;
  limits: BuildLimits;
  cache: BuildCache;
  cacheUse: CacheUse;
  /** The server's own `-I` and `-D`. A request's come after them. */
  libraries: SourceFile[];
  defines: Record<string, string>;
}

export interface Client {
  files: FileSource;
  /** Fires when the client has gone. */
  signal: AbortSignal;
  onPass(report: PassReport): void;
}

export interface Build {
  result: BuildResult;
  cached: boolean;
  target: Omit<BuildTarget, 'sourceFor'>;
}

export class Builder {
  readonly #files = new TargetFiles();

  constructor(private readonly options: BuilderOptions) {}

  async build(order: BuildOrder, client: Client): Promise<Build> {
    const target = chooseTarget(order, client.files, this.options.kernels);
    const request = this.#withServerOptions(order.request);
    const onPass = eachPassOnce((report) => client.onPass(report));
    const { cache, cacheUse } = this.options;
    const uses = [cacheUse, order.cache ?? 'use'];
    const key = cache.key(request, target);

    const earlier = uses.every((use) => use === 'use') ? cache.find(key) : undefined;
    const cached = earlier !== undefined && (await isStillGood(earlier, target));
    const build = cached
      ? earlier
      : await this.#compile(request, target, { signal: client.signal, onPass, spentMs: 0 });
    // A worker's last reports may be overtaken by its result.
    build.passes.forEach(onPass);
    this.#checkSize(build.result);
    if (!cached && !uses.includes('off')) cache.store(key, build);
    return { result: build.result, cached, target };
  }

  #withServerOptions(request: CompileRequest): CompileRequest {
    const { libraries, defines } = this.options;
    return {
      ...request,
      libraries: [...libraries, ...(request.libraries ?? [])],
      options: { ...request.options, defines: { ...defines, ...request.options?.defines } },
    };
  }

  async #compile(request: CompileRequest, target: BuildTarget, context: JobContext): Promise<CachedBuild> {
    const job: Job = { request, release: target.release, architecture: target.architecture, answers: [] };
    // Fetch the kernel's BTF first: nearly every script needs it, and each missing file reruns the job.
    const btf = target.btf === undefined ? undefined : this.#files.held(target.btf);
    if (btf) job.answers.push({ query: KERNEL_BTF, file: btf });
    const reservation = { bytes: 0 };
    try {
      for (;;) {
        const outcome = await this.options.pool.run(job, context);
        if (outcome.kind === 'refused') throw asError(outcome.refusal);
        if (outcome.kind === 'done') {
          const used = job.answers.filter(({ query }) => outcome.used.includes(queryKey(query)));
          const reads = used.map(({ query, file }) => readOf(query, file));
          return { reads, passes: outcome.passes, result: outcome.result };
        }
        const { query } = outcome;
        const source = target.sourceFor(query);
        const description = await source.describe(query);
        const file = description && (await this.#files.obtain(query, description, source, reservation));
        job.answers.push({ query, file });
      }
    } finally {
      this.#files.release(reservation);
    }
  }

  #checkSize(result: BuildResult): void {
    const { moduleBytes } = this.options.limits;
    if (result.outcome === 'module' && result.bytes.length > moduleBytes) {
      throw overLimit(`made a module of more than ${moduleBytes} bytes`, '--rlimit-fsize');
    }
  }
}

/** Whether a cached build is still valid. Only digests are compared, so nothing is uploaded. */
async function isStillGood({ reads }: CachedBuild, target: BuildTarget): Promise<boolean> {
  for (const read of reads) {
    if (!isUnchanged(read, await target.sourceFor(read.query).describe(read.query))) return false;
  }
  return true;
}
