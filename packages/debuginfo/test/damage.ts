import { TaplineError } from '@tapline/base';
import fc from 'fast-check';
import { expect } from 'vitest';

/** Changes a few bytes between `start` and `end`, many times. `read` may succeed, or throw a TaplineError. */
export function expectOnlyTypedErrors(
  sound: Buffer,
  read: (bytes: Buffer) => unknown,
  { start = 0, end = sound.length, runs = 500 } = {},
) {
  const change = fc.tuple(fc.noBias(fc.integer({ min: start, max: end - 1 })), fc.integer({ min: 0, max: 255 }));
  let refusals = 0;
  const property = fc.property(fc.array(change, { minLength: 1, maxLength: 8 }), (changes) => {
    const bytes = Buffer.from(sound);
    for (const [at, value] of changes) bytes[at] = value;
    try {
      read(bytes);
    } catch (error) {
      if (!(error instanceof TaplineError)) throw error;
      refusals++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: runs });
  expect(refusals).toBeGreaterThan(0);
}
