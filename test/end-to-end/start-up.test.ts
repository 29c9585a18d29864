// What makes a command start quickly must not change what it does.
import { cpSync, readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '@tapline/base';
import { runningKernel } from '@tapline/runtime/kernel';
import { expect } from 'vitest';
import { printed, REPOSITORY, testWith } from '../support/index.ts';

const DIST = join(REPOSITORY, 'packages/client/dist');

testWith()('V8 accepts the code cache of every chunk', async ({ box }) => {
  const check = `const { BUNDLE, cachePath, compile, openIndexed } = require('${DIST}/launcher.cjs');
    const bundle = openIndexed(BUNDLE);
    const cache = openIndexed(cachePath(bundle));
    const isRejected = (name) => compile(bundle, name, cache.part(name)).cachedDataRejected;
    console.log([...new Set(Object.keys(bundle.index.parts).map(isRejected))].join())`;
  expect(await box.run([process.execPath, '-e', check])).toEqual(printed('false\n'));
});

testWith()('a command runs with an empty code cache, and with none', async ({ box }) => {
  cpSync(DIST, box.path('dist'), { recursive: true });
  const cache = box.path(`dist/${readdirSync(DIST).find((name) => name.endsWith('.cache'))}`);
  for (const spoil of [truncateSync, rmSync]) {
    spoil(cache);
    const run = await box.run([process.execPath, 'dist/main.js', '-e', 'probe begin { println(6 * 7) exit() }']);
    expect(run).toEqual(printed('42\n'));
  }
});

testWith('btf')("the running kernel's BTF is the same, mapped or read", () => {
  const digest = sha256(readFileSync('/sys/kernel/btf/vmlinux'));
  for (const target of [runningKernel(), runningKernel()]) {
    const btf = target.read({ kind: 'btf', module: 'vmlinux' });
    expect([btf.digest, sha256(btf.bytes)]).toEqual([digest, digest]);
  }
});

testWith('ebpf', 'gcc')('the benchmark checks its results and prints a table', async ({ box }) => {
  const main = join(REPOSITORY, 'test/bench/main.js');
  const table = await box.must([process.execPath, main, '--alone', '--rounds=1', 'start', 'handlers:count']);
  expect(table).toMatch(/^\| `tapline-run` to exit +\| [\d.]+ m?s, CPU/m);
  expect(table).toMatch(/^\| Handler: count by `execname\(\)` +\| [\d.,]+ ns, [1-9]\d+ instructions/m);
});
