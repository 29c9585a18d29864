import { expect, test, vi } from 'vitest';
import { functionAddresses } from '../src/kernel/host/kernel-addresses.ts';
import { readProc } from '../src/kernel/host/proc.ts';

vi.mock('../src/processes/proc.ts');

test('a kernel module that is loaded again is found at its new place', ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  vi.mocked(readProc).mockReturnValue('ffffffffc0000100 t msr_read\t[msr]\n');
  expect(functionAddresses('msr_read', 'msr')).toEqual([0xffffffffc0000100n]);
  expect(functionAddresses('msr_read', undefined)).toEqual([]);
  expect(readProc).toHaveBeenCalledOnce();

  vi.mocked(readProc).mockReturnValue('ffffffffc0000900 t msr_read\t[msr]\n');
  vi.runAllTimers();
  expect(functionAddresses('msr_read', 'msr')).toEqual([0xffffffffc0000900n]);
});
