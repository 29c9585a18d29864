// Both engines must do the same with any well-typed program, optimised or not. For a longer run, or another seed:
//
//   npm run test:property -- PROGRAMS SEED
import fc from 'fast-check';
import { expect } from 'vitest';
import { testWith } from '../support/index.ts';
import { KERNEL, runIn, RUNTIME, uprobeOn } from './engines.js';
import { programs } from './generator/programs.js';

const PROGRAMS = Number(process.env.TAPLINE_PROPERTY_PROGRAMS || 80);
const SEED = Number(process.env.TAPLINE_PROPERTY_SEED || 1);
if (!(PROGRAMS > 0) || !Number.isInteger(SEED)) throw new Error('usage: npm run test:property -- PROGRAMS SEED');

/** A run mostly waits for the kernel, so several go on at once. Each lane has its own seed, and its share of programs. */
const LANES = 8;
const SHRINKING_MS = 120_000;
const REPORT_EVERY = 500;

let agreed = 0;

async function expectAgreement(program, kernel) {
  const expected = await runIn(RUNTIME, program, { unoptimised: true });
  for (const [engine, unoptimised] of [
    [RUNTIME, false],
    [kernel, false],
    [kernel, true],
  ]) {
    const seen = await runIn(engine, program, { unoptimised });
    expect(seen, `in ${engine.name}${unoptimised ? ', with -u' : ''}`).toEqual(expected);
  }
}

async function checkLane(lane, kernel) {
  let failedAt = Infinity;
  const property = fc.asyncProperty(programs, async (program) => {
    // Once the time for shrinking is up, no smaller program counts as failing.
    if (Date.now() - failedAt > SHRINKING_MS) return;
    await expectAgreement(program, kernel).catch((error) => {
      failedAt = Math.min(failedAt, Date.now());
      throw error;
    });
    if (failedAt === Infinity && ++agreed % REPORT_EVERY === 0) console.log(`${agreed} programs agree`);
  });
  await fc.assert(property, { seed: SEED * LANES + lane, numRuns: Math.ceil(PROGRAMS / LANES), unbiased: true });
}

testWith('uprobes', 'gcc')(
  `the engines agree on ${PROGRAMS} generated programs, seed ${SEED}`,
  { timeout: 2 * SHRINKING_MS + PROGRAMS * 5000 },
  async ({ box }) => {
    await box.must(['gcc', '-o', 'workload', box.write('workload.c', 'int main(void) { return 0; }\n')]);
    const kernelOf = (lane) => (lane === 0 ? uprobeOn(box.path('workload')) : KERNEL);
    await Promise.all(Array.from({ length: LANES }, (_, lane) => checkLane(lane, kernelOf(lane))));
  },
);
