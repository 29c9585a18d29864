import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sha256 } from '@tapline/base';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { BuildCache } from '../src/cache/build-cache.ts';
import { FileCache } from '../src/cache/file-cache.ts';

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'tapline-test-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const pathOf = (key) => join(folder, key[0], key);

test('an entry that is damaged, or filed under another key, is a miss', () => {
  const cache = new FileCache(folder);
  cache.put('a1', Buffer.from('module'));
  expect(cache.get('a1').toString()).toBe('module');
  writeFileSync(pathOf('a2'), readFileSync(pathOf('a1')));
  writeFileSync(pathOf('a1'), readFileSync(pathOf('a1')).subarray(0, -1));
  expect([cache.get('a1'), cache.get('a2')]).toEqual([undefined, undefined]);
});

test('it stays within its limit', () => {
  writeFileSync(join(folder, 'cache_mb_limit'), '1\n');
  const cache = new FileCache(folder);
  for (let index = 0; index < 400; index++) cache.put(sha256(String(index)), Buffer.alloc(10_000));
  const sizes = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)));
  const total = sizes.reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
  expect(total).toBeLessThanOrEqual(2 ** 20);
  expect(total).toBeGreaterThan(2 ** 19);
});

test('it stays within its number of entries', () => {
  const cache = new FileCache(folder);
  const counts = Array.from({ length: 400 }, (_, index) => {
    cache.put(`a${index}`, Buffer.alloc(1));
    return readdirSync(join(folder, 'a')).length;
  });
  expect(Math.max(...counts)).toBe(4096 / 16);
});

test('what was used longest ago goes first, and so do abandoned drafts', () => {
  writeFileSync(join(folder, 'cache_mb_limit'), '1');
  const cache = new FileCache(folder);
  for (const key of ['a1', 'a2']) cache.put(key, Buffer.alloc(30_000));
  const [stale, fresh] = ['1', '2'].map((pid) => `.tapline-draft-00000000-${pid}-00000000`);
  for (const draft of [stale, fresh]) writeFileSync(join(folder, 'a', draft), '');
  ['a1', 'a2', stale].forEach((name, age) => utimesSync(join(folder, 'a', name), age, age));
  cache.get('a1');
  cache.put('a3', Buffer.alloc(30_000));
  expect(readdirSync(join(folder, 'a'))).toEqual([fresh, 'a1', 'a3']);
});

test('the key changes with each thing that changes the bytes', () => {
  const request = { script: { name: 'a.stp', text: 'probe begin {}' } };
  const target = { release: '6.1', architecture: 'x86_64' };
  const cache = new BuildCache(folder, 'signer');
  const keys = [
    cache.key(request, target),
    new BuildCache(folder, 'another signer').key(request, target),
    cache.key(request, { ...target, release: '6.2' }),
    cache.key(request, { ...target, architecture: 'arm64' }),
    ...[
      { script: { ...request.script, name: 'b.stp' } },
      { arguments: ['1'] },
      { libraries: [request.script] },
      { extraScripts: [request.script] },
      { options: { privilege: 'stapusr' } },
    ].map((change) => cache.key({ ...request, ...change }, target)),
  ];
  expect(new Set(keys).size).toBe(keys.length);
  expect(new BuildCache(folder, 'signer').key(structuredClone(request), target)).toBe(keys[0]);
});
