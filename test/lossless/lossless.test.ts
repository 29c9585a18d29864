import { join } from 'node:path';
import { expect } from 'vitest';
import { testWith } from '../support/index.ts';

const CALLS = 5_000_000;
const EACH_SIZE = CALLS / 8;

testWith('ebpf', 'gcc')('nothing is lost while a timer prints and deletes what two threads count', async ({ box }) => {
  await box.must(['gcc', '-O2', '-pthread', '-o', 'callers', join(import.meta.dirname, 'callers.c')]);
  const script = join(import.meta.dirname, 'totals.stp');
  const { status, stdout, stderr } = await box.tapline(script, '-c', `./callers ${CALLS / 2}`);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });

  const rows = stdout.split('\n').map((line) => line.split(' '));
  const totals = (table) => {
    const byKey = {};
    for (const [name, key, value] of rows) if (name === table) byKey[key] = (byKey[key] ?? 0) + Number(value);
    return Object.values(byKey);
  };
  expect(totals('calls')).toEqual(Array(8).fill(EACH_SIZE));
  expect(totals('bytes')).toEqual([14 * EACH_SIZE, 14 * EACH_SIZE]);
  expect(totals('count')).toEqual([CALLS / 2, CALLS / 2]);
  expect(totals('sum')).toEqual([(0 + 2 + 4 + 6) * EACH_SIZE, (1 + 3 + 5 + 7) * EACH_SIZE]);
  expect(totals('scalar')).toEqual([CALLS]);

  // Without a delete in mid-flight, the totals would prove nothing.
  expect(rows.filter(([name, key]) => name === 'calls' && key === '0').length).toBeGreaterThan(1);
});
