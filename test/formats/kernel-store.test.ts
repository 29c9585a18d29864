// A stored kernel of version 1, with its DWARF in pages, must stay readable.
import { join } from 'node:path';
import { expect } from 'vitest';
import { printed, test } from '../support/index.ts';

test('a stored kernel gives its statements', async ({ box }) => {
  const sample = join(import.meta.dirname, 'v1/small-kernel.target');
  expect(await box.tapline('-r', sample, '-L', 'kernel.statement("sum@fs/sum.c:4")')).toEqual(
    printed('kernel.statement("sum@fs/sum.c:4") $first:long int $twice:long int\n'),
  );
});
