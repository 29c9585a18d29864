// One build for each distinct target. Two hosts are one target if they agree on every file that the build read.
import type { TargetRead } from '@tapline/build/cache';
import { HostFailed, type RemoteTarget } from './remote-target.ts';

interface Attempt<Result> {
  result: Promise<Result>;
  /** Nothing, if the host that it was for failed midway. */
  reads: Promise<TargetRead[] | undefined>;
}

export class SharedBuilds<Result> {
  private readonly attemptsByKernel = new Map<string, Attempt<Result>[]>();

  constructor(private readonly build: (target: RemoteTarget) => Promise<Result>) {}

  /** Hosts with the same target share one build's result, even if it is a failure. */
  async for(target: RemoteTarget): Promise<Result> {
    const kernel = `${target.architecture} ${target.release}`;
    const attempts = this.attemptsByKernel.get(kernel) ?? [];
    this.attemptsByKernel.set(kernel, attempts);
    // The list grows while this waits.
    for (const attempt of attempts) {
      const reads = await attempt.reads;
      if (reads && (await target.matches(reads))) return attempt.result;
    }
    const result = this.build(target);
    const readsUnless = (error?: unknown): TargetRead[] | undefined =>
      error instanceof HostFailed ? undefined : target.reads;
    attempts.push({ result, reads: result.then(() => readsUnless(), readsUnless) });
    return result;
  }
}
