// What the decoder says of uprobes, against what the running kernel does.
import { testWith } from '../../support/index.ts';
import { expectDecoderToKnowKernel, oneOfEachKind } from './checks.ts';
import { buildHarness } from './harness.ts';

// Only x86-64: a probe on a literal's load can crash an arm64 kernel, so that is left to a guest.
testWith('uprobes', 'x86_64-linux-gnu-gcc')(
  'a uprobe works on each instruction that the decoder allows',
  // The kernel removes uprobes slowly, and one at a time for the whole machine.
  { timeout: 900_000 },
  async ({ box, skip }) => {
    if (process.arch !== 'x64') skip('needs an x86-64 host');
    const { stdout } = await box.run([buildHarness('x86_64', oneOfEachKind('x86_64'), box.folder)]);
    expectDecoderToKnowKernel('x86_64', stdout);
  },
);
