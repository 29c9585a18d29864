// Runs the examples of docs/reference/language.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { printed, REPOSITORY, test } from './support/index.ts';

const page = readFileSync(join(REPOSITORY, 'docs/reference/language.md'), 'utf8');
const examples = [...page.matchAll(/^```stap(?: arguments="(.*)")?\n([^`]*)```\n\n```output\n([^`]*)```$/gm)];

test('every script on the page is shown with its output', () => {
  expect(examples).toHaveLength(page.match(/^```stap/gm).length);
});

for (const { 1: words, 2: script, 3: output, index } of examples) {
  const args = words?.split(' ') ?? [];
  test(`the example on line ${page.slice(0, index).split('\n').length}, and its -p1 listing`, async ({ box }) => {
    box.write('example.stp', script);
    expect(await box.tapline('example.stp', ...args)).toEqual(printed(output));
    box.write('listing.stp', await box.must(['tapline', '-p1', 'example.stp', ...args]));
    expect(await box.tapline('listing.stp')).toEqual(printed(output));
  });
}
