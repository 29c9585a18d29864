// Both engines must do the same with any well-typed program, optimised or not. `long-run.js` tries many more.
import fc from 'fast-check';
import { testWith } from '../support/index.ts';
import { checkAgreement, KERNEL, uprobeOn } from './engines.js';
import { plainPrograms } from './generator/plain.js';
import { programs } from './generator/programs.js';

/** A run mostly waits for the kernel, so several go on at once. Each lane has its own seed. */
const LANES = 8;
const PROGRAMS_PER_LANE = 20;
const SHRINKING_MS = 120_000;

async function checkLane(seed, kernel) {
  let failedAt = Infinity;
  const property = fc.asyncProperty(fc.oneof(programs, plainPrograms), async (program) => {
    // Once the time for shrinking is up, no smaller program counts as failing.
    if (Date.now() - failedAt > SHRINKING_MS) return;
    await checkAgreement(program, kernel).catch((error) => {
      failedAt = Math.min(failedAt, Date.now());
      throw error;
    });
  });
  await fc.assert(property, { seed, numRuns: PROGRAMS_PER_LANE, unbiased: true });
}

testWith('uprobes', 'gcc')(
  `the engines agree on ${LANES * PROGRAMS_PER_LANE} generated programs`,
  { timeout: 6 * SHRINKING_MS },
  async ({ box }) => {
    await box.must(['gcc', '-o', 'workload', box.write('workload.c', 'int main(void) { return 0; }\n')]);
    const kernelOf = (lane) => (lane === 0 ? uprobeOn(box.path('workload')) : KERNEL);
    await Promise.all(Array.from({ length: LANES }, (_, lane) => checkLane(LANES + lane, kernelOf(lane))));
  },
);
