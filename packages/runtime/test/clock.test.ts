import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { testWith } from '../../../test/support/index.ts';

testWith('ebpf', 'namespaces')('both engines tell the time in a time namespace', async ({ box, skip }) => {
  if (!existsSync('/proc/self/timens_offsets')) skip('this kernel has no time namespaces');
  const show = 'println(gettimeofday_s(), " ", local_clock_s())';
  const script = `probe begin { ${show} } probe syscall.exit_group { if (pid() == target()) ${show} }`;
  const before = Math.floor(Date.now() / 1000);
  const shifted = ['unshare', '--fork', '--time', '--monotonic=1000000'];
  const lines = (await box.must([...shifted, 'tapline', '-e', script, '-c', '/bin/true'])).trim().split('\n');
  expect(lines).toHaveLength(2);
  for (const [time, sinceBoot] of lines.map((line) => line.split(' ').map(Number))) {
    expect(time).toBeGreaterThanOrEqual(before);
    expect(time).toBeLessThanOrEqual(Date.now() / 1000);
    expect(sinceBoot).toBeLessThanOrEqual(Number(process.hrtime.bigint()) / 1e9);
  }
});
