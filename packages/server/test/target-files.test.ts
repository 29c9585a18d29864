import { sha256 } from '@tapline/base';
import { expect, test, vi } from 'vitest';
import { TargetFiles } from '../src/builds/target-files.ts';

const BTF = Buffer.from('the kernel types');

const sender = (bytes) => ({ fetch: vi.fn(async (_query, destination) => destination.set(bytes)) });

async function obtainAtOnce(sources) {
  const files = new TargetFiles();
  const description = { digest: sha256(BTF), size: BTF.length };
  const obtain = (source) => files.obtain({ kind: 'btf', module: 'vmlinux' }, description, source, { bytes: 0 });
  const outcomes = await Promise.allSettled(sources.map(obtain));
  return outcomes.map(({ value, reason }) => reason?.code ?? Buffer.from(value.bytes).toString());
}

test('builds that need one file at once have it sent once', async () => {
  const source = sender(BTF);
  expect(await obtainAtOnce([source, source, source])).toEqual(Array(3).fill(BTF.toString()));
  expect(source.fetch).toHaveBeenCalledOnce();
});

test('a sender that lies fails alone', async () => {
  expect(await obtainAtOnce([sender(Buffer.from('forged')), sender(BTF)])).toEqual(['bad-request', BTF.toString()]);
});

test('a sender that stalls is not waited for', async () => {
  const honest = sender(BTF);
  const stalling = { fetch: () => vi.waitUntil(() => honest.fetch.mock.calls.length > 0, 100_000) };
  expect(await obtainAtOnce([stalling, honest])).toEqual(['bad-request', BTF.toString()]);
});
