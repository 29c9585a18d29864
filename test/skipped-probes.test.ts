// A handler is skipped when its CPU has no scratch memory free, which takes four handlers interrupting each other.
// These tests get there by giving a module one slot, marked as taken.
import { compile } from '@tapline/compiler';
import { ownSigner, packModule } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { expect } from 'vitest';
import { testWith } from './support/index.ts';

const SCRIPT = `
probe syscall.write { if (pid() == target()) { print("one"); print("two") } }
probe end { println("ended") }
probe error { println("failed") }`;

function runWithNoScratch(box, maxSkipped) {
  const request = { script: { name: 'skip.stp', text: SCRIPT }, options: { defines: { MAXSKIPPED: maxSkipped } } };
  const { module } = compile(request, hostTarget());
  const scratch = module.kernel.maps.find(({ name }) => name === 'scratch');
  Object.assign(scratch, { entries: 1, entriesPerCpu: false, contents: Uint8Array.of(1) });
  const file = box.write('skip.tapl', packModule(module, ownSigner(box.env.TAPLINE_DIR)));
  return box.run(['tapline-run', file, '-c', 'dd if=/dev/zero of=/dev/null count=5 status=none']);
}

testWith('ebpf')('skipped probes are counted and reported', async ({ box }) => {
  const { stdout, stderr } = await runWithNoScratch(box, '5');
  expect(stdout).toBe('ended\n');
  expect(stderr).toContain('skipped probes: 5');
});

testWith('ebpf')('one more than MAXSKIPPED is an error', async ({ box }) => {
  const { status, stdout, stderr } = await runWithNoScratch(box, '4');
  expect({ status, stdout }).toEqual({ status: 1, stdout: 'failed\n' });
  expect(stderr).toContain('more than 4 probes were skipped');
});
