// Compiles a script here, through the cache, and signs it with the user's own key.
import { join } from 'node:path';
import { stateFolders, TaplineError } from '@tapline/base';
import { queryKey, signResult, type CacheUse, type PassReport } from '@tapline/build';
import { BuildCache, FileCache, isUnchanged, readOf, type CachedBuild, type TargetRead } from '@tapline/build/cache';
import { ownSigner, temporarySigner, type Signer, type Target } from '@tapline/module';
import type { Built, Job } from './build.ts';

export async function buildLocally(job: Job, cacheUse: CacheUse): Promise<Built & { lastPassDone: number }> {
  const { request, target } = job;
  const { signer, isKept } = signerFor(job);
  const cache = isKept && cacheUse !== 'off' ? new BuildCache(cacheFolder(), signer.fingerprint) : undefined;
  const key = cache?.key(request, target) ?? '';

  let build = cacheUse === 'use' ? cache?.find(key) : undefined;
  if (build?.reads.every((read) => isUnchanged(read, target.read(read.query)))) {
    for (const { pass, summary } of build.passes) job.observer?.(pass, `${summary} (cached)`);
  } else {
    build = await compileAndSign(job, signer);
    cache?.store(key, build);
  }
  return { ...build.result, signer, lastPassDone: build.passes.at(-1)?.pass ?? 0 };
}

export function cleanCache(): number {
  const { removed, kept, bytes } = new FileCache(cacheFolder()).clean();
  process.stdout.write(
    `Removed ${removed} of ${removed + kept} entries from ${cacheFolder()}; ${bytes} bytes remain.\n`,
  );
  return 0;
}

export function cacheFolder(): string {
  return join(stateFolders().user, 'cache');
}

/**
 * Without a writable home, a script that runs at once is signed with a temporary key. A saved module needs a lasting
 * one.
 */
function signerFor({ willRun, request }: Job): { signer: Signer; isKept: boolean } {
  if ((request.options?.lastPass ?? 4) < 4) return { signer: temporarySigner(), isKept: false };
  try {
    return { signer: ownSigner(stateFolders().user), isKept: true };
  } catch (error) {
    if (!willRun || !(error instanceof TaplineError) || error.code !== 'cannot-write') throw error;
    return { signer: temporarySigner(), isKept: false };
  }
}

async function compileAndSign({ request, target, observer }: Job, signer: Signer): Promise<CachedBuild> {
  const { compile } = await import('@tapline/compiler');
  const reads = new Map<string, TargetRead>();
  const passes: PassReport[] = [];
  const watched: Target = {
    release: target.release,
    architecture: target.architecture,
    read(query) {
      const file = target.read(query);
      reads.set(queryKey(query), readOf(query, file));
      return file;
    },
  };
  const result = compile(request, watched, (pass, summary) => {
    passes.push({ pass, summary });
    observer?.(pass, summary);
  });
  return { reads: [...reads.values()], passes, result: signResult(result, signer) };
}
