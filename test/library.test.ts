// A build reads only the part of the library that its script names, so a fault in the rest would go unseen.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, parseMacros } from '../packages/compiler/src/syntax/index.ts';
import { context } from '../packages/compiler/test/parsing.ts';
import { libraryReference, publicNames, readLibrary } from '../scripts/library-reference.ts';
import { printed, REPOSITORY, test as commandTest } from './support/index.ts';

const files = readLibrary();

test.each(['x86_64', 'arm64'])('every file parses for %s', (architecture) => {
  const macros = new Map();
  const given = context({ findMacro: (name) => macros.get(name) });
  given.facts.architecture = architecture;
  for (const file of files.filter(({ name }) => name.endsWith('.stpm'))) {
    for (const [name, macro] of parseMacros(file, given)) macros.set(name, macro);
  }
  for (const file of files.filter(({ name }) => name.endsWith('.stp'))) parse(file, given);
  expect(given.diagnostics.list).toEqual([]);
});

test('every function that scripts can call has a comment', () => {
  const bare = files.flatMap(({ fragments }) => fragments.filter(({ doc }) => !doc)).flatMap(publicNames);
  expect(bare.filter(({ kind }) => kind === 'function')).toEqual([]);
});

test('docs/reference/library.md is current (`npm run docs` writes it)', async () => {
  await expect(await libraryReference(files)).toMatchFileSnapshot(join(REPOSITORY, 'docs/reference/library.md'));
});

commandTest('local time follows the time zone', async ({ box }) => {
  const script = 'probe oneshot { println(tz_gmtoff(), " ", tz_ctime(0)) }';
  const outcome = await box.run(['tapline', '-e', script], { env: { TZ: 'Asia/Tokyo' } });
  expect(outcome).toEqual(printed('32400 Thu Jan  1 09:00:00 1970 JST\n'));
});

commandTest('@this1 keeps a value for the thread', async ({ box }) => {
  const script = 'probe oneshot { @this1 = 5; @this2 = "a"; println(@this1, @this2); delete @this1; println(@this1) }';
  expect(await box.tapline('-e', script)).toEqual(printed('5a\n0\n'));
});

commandTest.for(['commit(1)', 'discard(1)', 'delete_stopwatch("a")'])('%s works alone', async (call, { box }) => {
  expect(await box.tapline('-e', `probe oneshot { ${call}; println("done") }`)).toEqual(printed('done\n'));
});

commandTest('sa_handler names a handler, beside a variable of that name', async ({ box }) => {
  const script = 'probe oneshot { sa_handler = 1; println(sa_handler(sa_handler), " ", sa_handler(0)) }';
  expect(await box.tapline('-e', script)).toEqual(printed('ignored default\n'));
});
