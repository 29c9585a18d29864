import { temporarySigner } from '@tapline/module';
import { expect, test } from 'vitest';
import { MEBIBYTE } from '../src/builds/limits.ts';
import { WorkerPool } from '../src/builds/pool.ts';

function poolOf(seconds) {
  const limits = { seconds, memoryBytes: 32 * MEBIBYTE, stackBytes: MEBIBYTE, moduleBytes: MEBIBYTE };
  const workerFile = new URL('./fixtures/unruly-worker.js', import.meta.url);
  const pool = new WorkerPool({ workerFile, threads: 1, limits, signer: temporarySigner() }, () => {});
  return (release, context = {}) =>
    pool.run({ release }, { signal: new AbortController().signal, onPass() {}, spentMs: 0, ...context });
}

test.each([
  ['spin', 2, /took more than 2 s/],
  ['hoard', 100, /needed more than 32 MiB/],
  ['inflate', 100, /needed more than 32 MiB/],
  ['exit', 100, /exited/],
])('a build that does "%s" fails alone, and the one behind it is served', async (behaviour, seconds, message) => {
  const run = poolOf(seconds);
  const [unruly, next] = await Promise.allSettled([run(behaviour), run('behave')]);
  expect(unruly.reason.message).toMatch(message);
  expect(next.value).toEqual({ kind: 'done' });
});

test('a build that is cancelled frees its worker', async () => {
  const run = poolOf(10_000);
  const client = new AbortController();
  const spinning = run('spin', { signal: client.signal, onPass: () => client.abort(new Error('gone')) });
  await expect(spinning).rejects.toThrow('gone');
  expect(await run('behave')).toEqual({ kind: 'done' });
});
