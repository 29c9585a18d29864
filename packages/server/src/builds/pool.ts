// Runs jobs in worker threads. A worker that goes past a limit, or whose client has gone, is replaced.
import { errorCode } from '@tapline/base';
import type { PassReport } from '@tapline/build';
import type { Signer } from '@tapline/module';
import { Piscina } from 'piscina';
import type { Job, JobOutcome, Progress, Task, WorkerSetup } from './job.ts';
import { busy, MEBIBYTE, overLimit, type BuildLimits } from './limits.ts';

const IDLE_WORKER_MS = 5 * 60 * 1000;
const MEMORY_WATCH_MS = 50;
/** Memory allowed for the rest of the server while a job runs. */
const SPARE_BYTES = 256 * MEBIBYTE;

export interface PoolOptions {
  /** The built form of `worker.ts`. */
  workerFile: URL;
  threads: number;
  limits: BuildLimits;
  signer: Signer;
}

export interface JobContext {
  signal: AbortSignal;
  onPass(report: PassReport): void;
  /** Time in a worker that earlier jobs of this build have used. The pool adds to it. */
  spentMs: number;
}

export class WorkerPool {
  readonly #workers: Piscina<Task, JobOutcome>;
  readonly #limits: BuildLimits;
  readonly #mostGrowth: number;
  readonly #listeners = new Map<number, (news: Progress['news']) => void>();
  readonly #unfinished = new Set<AbortController>();
  #lastId = 0;
  #size = { bytes: 0, takenAt: -Infinity };

  constructor({ workerFile, threads, limits, signer }: PoolOptions, onError: (error: unknown) => void) {
    this.#limits = limits;
    this.#mostGrowth = threads * limits.memoryBytes + SPARE_BYTES;
    this.#workers = new Piscina<Task, JobOutcome>({
      filename: workerFile.href,
      minThreads: Math.min(threads, 2),
      maxThreads: threads,
      idleTimeout: IDLE_WORKER_MS,
      recordTiming: false,
      // Otherwise each job that ends sends the second in the queue to its back.
      stricterFIFO: true,
      workerData: { privateKey: signer.privateKey } satisfies WorkerSetup,
      resourceLimits: {
        maxOldGenerationSizeMb: limits.memoryBytes / MEBIBYTE,
        stackSizeMb: limits.stackBytes / MEBIBYTE,
      },
    });
    this.#workers.on('error', onError);
    this.#workers.on('workerDestroy', () => setImmediate(() => this.#failQueuedIfNoWorkers()));
    this.#workers.on('message', ({ id, news }: Progress) => this.#listeners.get(id)?.(news));
  }

  /** Jobs that wait for a worker. */
  get queued(): number {
    return this.#workers.queueSize;
  }

  async run(job: Job, context: JobContext): Promise<JobOutcome> {
    context.signal.throwIfAborted();
    const { seconds, memoryBytes } = this.#limits;
    const stop = new AbortController();
    const cancel = (): void => stop.abort(context.signal.reason);
    const timeOut = (): void => stop.abort(overLimit(`took more than ${seconds} s`, '--rlimit-cpu'));
    const outOfMemory = (): Error =>
      overLimit(`needed more than ${Math.round(memoryBytes / MEBIBYTE)} MiB of memory`, '--rlimit-as');
    const id = ++this.#lastId;
    let timer: NodeJS.Timeout | undefined;
    let memoryWatch: NodeJS.Timeout | undefined;
    let startedAt: number | undefined;

    context.signal.addEventListener('abort', cancel);
    this.#unfinished.add(stop);
    this.#listeners.set(id, (news) => {
      if (news !== 'started') return context.onPass(news);
      // Time spent in the queue does not count against the build's limit.
      startedAt = performance.now();
      timer = setTimeout(timeOut, seconds * 1000 - context.spentMs);
      memoryWatch = this.#watchMemory(() => stop.abort(outOfMemory()));
    });
    try {
      return await this.#workers.run({ id, job }, { signal: stop.signal });
    } catch (error) {
      stop.signal.throwIfAborted();
      // Piscina gives this no code.
      if (error instanceof Error && error.message.startsWith('worker exited')) throw busy('a worker exited');
      throw errorCode(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? outOfMemory() : error;
    } finally {
      clearTimeout(timer);
      clearInterval(memoryWatch);
      this.#listeners.delete(id);
      this.#unfinished.delete(stop);
      context.signal.removeEventListener('abort', cancel);
      if (startedAt !== undefined) context.spentMs += performance.now() - startedAt;
    }
  }

  /**
   * Fails the queued jobs if no worker is left. After a worker dies at start-up, Piscina starts others only for new
   * jobs, so these would wait forever. Their clients retry.
   */
  #failQueuedIfNoWorkers(): void {
    if (this.#workers.threads.length > 0) return;
    for (const job of this.#unfinished) job.abort(busy('a worker has failed, and its log may say why'));
  }

  /** A worker's own limit covers its heap, and not its buffers. Those show only in the size of the whole process. */
  #watchMemory(onExcess: () => void): NodeJS.Timeout {
    const most = this.#residentBytes() + this.#mostGrowth;
    return setInterval(() => this.#residentBytes() > most && onExcess(), MEMORY_WATCH_MS);
  }

  /** Builds that start together share one reading. */
  #residentBytes(): number {
    const now = performance.now();
    if (now - this.#size.takenAt > MEMORY_WATCH_MS / 2) this.#size = { bytes: process.memoryUsage.rss(), takenAt: now };
    return this.#size.bytes;
  }
}
