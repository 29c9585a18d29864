import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { demangle } from '../src/demangle/index.ts';

const run = (command: string, args: string[], input?: string | Buffer) =>
  execFileSync(command, args, { input, maxBuffer: 2 ** 30, stdio: 'pipe' });
const library = (name: string) =>
  run('g++', [`-print-file-name=${name}`])
    .toString()
    .trim();
const filtered = (names: string[]) => run('c++filt', ['-i'], names.join('\n')).toString('latin1').split('\n');

/** From programs that rustc built, in both of its schemes. */
const RUST = readFileSync(new URL('rust-symbols.txt', import.meta.url), 'latin1')
  .trim()
  .split('\n');

testWith('g++')("all of libstdc++'s symbols, and Rust's, read as c++filt reads them", () => {
  const names = [
    ...new Set(
      run('nm', [library('libstdc++.a')])
        .toString()
        .match(/ _Z\S+/g),
    ),
  ].map((name) => name.trim());
  expect(names.length).toBeGreaterThan(5000);
  expect(names.map(demangle)).toEqual(filtered(names));
  expect(RUST.map(demangle)).toEqual(filtered(RUST));
  // c++filt leaves such letters escaped.
  expect(demangle('_ZN1r13gr$uf6$$udf$e17h3ee9bb8dd033364fE')).toBe(Buffer.from('r::größe').toString('latin1'));
  expect(RUST.filter((name) => demangle(name) === name)).toEqual([]);
});

test('a name that is not mangled, is endless or is damaged does no harm', () => {
  const doubling = Array.from(
    { length: 34 },
    (_, index) => `S_IS${index.toString(36).toUpperCase()}_S${index.toString(36).toUpperCase()}_E`,
  );
  const unreadable = [
    'main',
    '_Z',
    '_Zz',
    `_Z1f${'P'.repeat(100_000)}i`,
    `_Z1f1AIiE${doubling.join('')}`,
    '_RB_',
    '_Z1fIT_EvT_',
  ];
  expect(unreadable.map(demangle)).toEqual(unreadable);
  const seeds = [
    ...RUST,
    '_ZNSt6vectorIiSaIiEE17_M_realloc_insertIJRKiEEEvN9__gnu_cxx17__normal_iteratorIPiS1_EEDpOT_',
  ];
  const damaged = fc.tuple(fc.constantFrom(...seeds), fc.nat(), fc.stringMatching(/^\w{0,3}$/));
  const isHandled = ([name, at, text]) =>
    demangle(name.slice(0, at % name.length) + text + name.slice((at % name.length) + 1)) !== undefined;
  fc.assert(fc.property(damaged, isHandled), { numRuns: 3000 });
});
