// A short, seeded run of each target, and each input that once ended in a fault. `npm run fuzz` goes deeper.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { testWith } from '../support/index.ts';
import { TARGETS } from './catalogue.js';
import { editList, expand } from './edits.js';
import { verdict } from './verdict.js';

const RUNS = { script: 120, dwarf: 150, elf: 300, btf: 300 };
const USUAL_RUNS = 600;
const HAVE_REFUSED_SEEDS = ['script', 'btf', 'configuration', 'demangle'];

const below = (count) => fc.noBias(fc.nat({ max: count - 1 }));

function damagedSeeds({ seeds }) {
  const changes = fc.array(fc.tuple(below(2 ** 30), below(256)), { maxLength: 4 });
  return fc.tuple(below(seeds.length), changes).map(([seed, changed]) => {
    const bytes = Buffer.from(seeds[seed]);
    for (const [at, byte] of changed) bytes[at % bytes.length] = byte;
    return bytes;
  });
}

function editedSeeds(target) {
  const choices = fc.noBias(fc.uint8Array({ minLength: 6, maxLength: 18 }));
  return fc.tuple(below(target.editable.length), choices).map((list) => expand(target, editList(...list)));
}

function findingsOf(name) {
  const folder = join(import.meta.dirname, 'findings', name);
  return (existsSync(folder) ? readdirSync(folder) : []).map((file) => [readFileSync(join(folder, file))]);
}

testWith('gcc', 'g++').for(Object.keys(TARGETS))('%s: each input is read or refused', async (name, { box }) => {
  const target = (await import(`./targets/${name}.js`)).default(box.path('workshop'));
  const inputs = target.edit ? fc.oneof(damagedSeeds(target), editedSeeds(target)) : damagedSeeds(target);
  // Otherwise a reader that refused nearly everything would pass.
  const refusedSeeds = HAVE_REFUSED_SEEDS.includes(name)
    ? []
    : target.seeds.filter((seed) => verdict(target, seed) === 'refused');
  expect(refusedSeeds.map(String)).toEqual([]);
  const verdicts = new Set();
  const examples = findingsOf(name);
  const property = fc.property(inputs, (input) => void verdicts.add(verdict(target, input)));
  // The property is synchronous. Its inputs have no type, so the linter cannot tell.
  void fc.assert(property, {
    seed: 1,
    numRuns: examples.length + (RUNS[name] ?? USUAL_RUNS),
    examples,
    endOnFailure: true,
  });
  expect([...verdicts].sort()).toEqual(['read', 'refused']);
});
