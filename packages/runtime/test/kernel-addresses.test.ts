import { readKernelSymbolList } from '@tapline/module';
import { expect, test, vi } from 'vitest';
import { functionAddresses } from '../src/kernel/host/kernel-addresses.ts';

vi.mock('@tapline/module');

const listing = (text) => vi.mocked(readKernelSymbolList).mockReturnValue({ text, lacksPrograms: false });

test('a kernel module that is loaded again is found at its new place', ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  listing('ffffffffc0000100 t msr_read\t[msr]\n');
  expect(functionAddresses('msr_read', 'msr')).toEqual([0xffffffffc0000100n]);
  expect(functionAddresses('msr_read', undefined)).toEqual([]);
  expect(readKernelSymbolList).toHaveBeenCalledOnce();

  listing('ffffffffc0000900 t msr_read\t[msr]\n');
  vi.runAllTimers();
  expect(functionAddresses('msr_read', 'msr')).toEqual([0xffffffffc0000900n]);
});
