// Checks that the engines agree on many generated programs, and prints each one on which they do not:
//
//   npm run test:property -- PROGRAMS FIRST_SEED [plain]
//
// Each program has a seed of its own, so a count of 1 and a failure's seed repeat it.
import fc from 'fast-check';
import { checkAgreement, KERNEL } from './engines.js';
import { plainPrograms } from './generator/plain.js';
import { programs } from './generator/programs.js';

const LANES = 8;
const REPORT_EVERY = 500;
/** The generator now and then writes a pattern that both engines refuse, as the language's limits say. */
const BEYOND_A_LIMIT = /regular expression: it needs too large a table/;

const [count, firstSeed] = process.argv.slice(2).map(Number);
if (!(count > 0) || !Number.isInteger(firstSeed))
  throw new Error('usage: npm run test:property -- PROGRAMS FIRST_SEED [plain]');

const generator = process.argv[4] === 'plain' ? plainPrograms : programs;
const tally = { started: 0, passed: 0, failed: 0, skipped: 0 };

async function lane() {
  while (tally.started < count) {
    const seed = firstSeed + tally.started++;
    const [program] = fc.sample(generator, { seed, numRuns: 1, unbiased: true });
    try {
      await checkAgreement(program, KERNEL);
      tally.passed++;
    } catch (error) {
      const outcome = BEYOND_A_LIMIT.test(error.message) ? 'skipped' : 'failed';
      tally[outcome]++;
      console.log(
        `Seed ${seed} ${outcome}, with ${JSON.stringify(program.defines)}:\n${program.script}\n${error.stack}\n`,
      );
    }
    const done = tally.passed + tally.failed + tally.skipped;
    if (done % REPORT_EVERY === 0 || done === count)
      console.log(`${tally.passed} passed, ${tally.failed} failed, ${tally.skipped} skipped`);
  }
}

await Promise.all(Array.from({ length: LANES }, lane));
process.exit(tally.failed === 0 ? 0 : 1);
