import { expect } from 'vitest';
import { CASES } from './cases.ts';
import { misjudged, readOutcomes } from './harness.ts';

export const oneOfEachKind = (architecture) => Object.values(CASES[architecture]).flat();

/** What every kernel does, which shows that the harness can tell. */
const KNOWN = {
  x86_64: { 'lock incl (%rdi)': 'refused', pushf: 'wrong' },
  arm64: { 'ldxr x0, [x1]': 'refused' },
};

/** `stdout` is the harness's, for `oneOfEachKind`. */
export function expectDecoderToKnowKernel(architecture, stdout) {
  const { probeable, unprobeable } = CASES[architecture];
  const results = readOutcomes(architecture, oneOfEachKind(architecture), stdout);
  const outcomes = Object.fromEntries(results.map(({ text, outcome }) => [text, outcome]));
  expect(results.filter(({ isProbeable }) => !isProbeable).map(({ text }) => text)).toEqual(unprobeable);
  expect(misjudged(results)).toEqual([]);
  expect(outcomes).toMatchObject(Object.fromEntries(probeable.map((text) => [text, 'works'])));
  expect(outcomes).toMatchObject(KNOWN[architecture]);
}
