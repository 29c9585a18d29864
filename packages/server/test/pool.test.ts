import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { temporarySigner } from '@tapline/module';
import { expect } from 'vitest';
import { test } from '../../../test/support/index.ts';
import { MEBIBYTE } from '../src/builds/limits.ts';
import { WorkerPool } from '../src/builds/pool.ts';

const UNRULY_WORKER = new URL('./fixtures/unruly-worker.js', import.meta.url);

function poolOf(seconds, workerFile = UNRULY_WORKER) {
  const limits = { seconds, memoryBytes: 32 * MEBIBYTE, stackBytes: MEBIBYTE, moduleBytes: MEBIBYTE };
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

test('builds that wait are served in the order in which they came', async () => {
  const run = poolOf(100);
  const served = [];
  await Promise.all([0, 1, 2, 3, 4, 5].map((place) => run('behave').then(() => served.push(place))));
  expect(served).toEqual([0, 1, 2, 3, 4, 5]);
});

test('a build that is cancelled frees its worker', async () => {
  const run = poolOf(10_000);
  const client = new AbortController();
  const spinning = run('spin', { signal: client.signal, onPass: () => client.abort(new Error('gone')) });
  await expect(spinning).rejects.toThrow('gone');
  expect(await run('behave')).toEqual({ kind: 'done' });
});

test('builds that wait are turned away when no worker can start, and later ones are served', async ({ box }) => {
  const worker = box.write('worker.mjs', readFileSync(UNRULY_WORKER));
  const run = poolOf(100, pathToFileURL(worker));
  await run('behave');
  box.write(worker, 'process.exit(1)');
  const outcomes = await Promise.allSettled([run('exit'), run('behave')]);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual(['busy', 'busy']);
  box.write(worker, readFileSync(UNRULY_WORKER));
  expect(await run('behave')).toEqual({ kind: 'done' });
});
