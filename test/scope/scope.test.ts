// Process probes stay in their target, on this kernel.
import { expect } from 'vitest';
import { testWithRuns } from '../../packages/runtime/test/support.ts';
import { printed } from '../support/index.ts';
import { CASES, prepare, scriptOf } from './cases.ts';

const test = testWithRuns('uprobes', 'gcc');

for (const [name, [script, stdout]] of Object.entries(CASES)) {
  test(name, async ({ box }) => {
    await prepare(box);
    expect(await box.run(['sh', '-c', scriptOf(script)])).toEqual(printed(stdout));
  });
}
