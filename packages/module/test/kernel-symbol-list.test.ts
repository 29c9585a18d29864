import { expect } from 'vitest';
import { testWith } from '../../../test/support/index.ts';
import { readKernelSymbolList } from '../src/targets/kernel-symbol-list.ts';

const lines = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');
const KERNEL =
  lines(500, (index) => `ffffffff81${100000 + index} T function_${index}\n`) + 'ffffffffa0000000 t f\t[m]\n';
const programs = (count) => lines(count, (index) => `ffffffffc0${100000 + index} t bpf_prog_${index}\t[bpf]\n`);

testWith()('the symbols of eBPF programs are read while they are few, and otherwise all left out', ({ box }) => {
  box.write('symbols', KERNEL + programs(300));
  const read = (most) => readKernelSymbolList(most, box.path('symbols'));
  expect(read(300)).toEqual({ text: KERNEL + programs(300), lacksPrograms: false });
  for (const most of [0, 299]) expect(read(most)).toEqual({ text: KERNEL, lacksPrograms: true });
  expect(readKernelSymbolList(0, box.path('absent'))).toEqual({ text: '', lacksPrograms: false });
});

testWith()('reading stops there, and does not wait for the rest', async ({ box }) => {
  box.write('start', KERNEL + programs(300));
  await box.must(['mkfifo', 'endless']);
  box.start(['sh', '-c', 'exec > endless; cat start; exec sleep 1000']);
  expect(readKernelSymbolList(100, box.path('endless')).text).toBe(KERNEL);
});
