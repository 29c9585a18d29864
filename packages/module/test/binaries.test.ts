import { truncateSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../../../test/support/index.ts';
import { findBinary } from '../src/targets/index.ts';

const search = { environment: {} };

test("a script's interpreter can have accents in its path", ({ box }) => {
  const interpreter = box.write('voilà/python', '\x7fELF');
  expect(findBinary(box.write('script', `#!${interpreter} -u\n`), search).path).toMatch(/voilà\/python$/);
});

test('a program that is too large to read is not said to be missing', ({ box }) => {
  const path = box.write('huge', '\x7fELF');
  truncateSync(path, 2 ** 31);
  expect(() => findBinary(path, search)).toThrow(/under 2 GiB/);
});
