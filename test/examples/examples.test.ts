// `--example`, and the examples' headers.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { expectRefusal, REPOSITORY, test } from '../support/index.ts';
import { CASES } from './cases.js';

const FOLDER = join(REPOSITORY, 'packages/client/examples');
const NAMES = readdirSync(FOLDER).map((file) => file.replace('.stp', ''));

test('each example says what it shows and how to call it, and has a case and a line in the docs', () => {
  expect(Object.keys(CASES).sort()).toEqual(NAMES.toSorted());
  const page = readFileSync(join(REPOSITORY, 'docs/guides/examples.md'), 'utf8');
  for (const name of NAMES) {
    expect(page).toContain(`| \`${name}\``);
    const heading = new RegExp(`^// [A-Z].*\\.\\n//\\n//   tapline --example ${name}\\s`);
    expect(readFileSync(join(FOLDER, `${name}.stp`), 'utf8')).toMatch(heading);
  }
});

test('with no operand, lists the examples', async ({ box }) => {
  const listing = await box.must(['tapline', '--example']);
  for (const name of NAMES) expect(listing).toMatch(new RegExp(`^${name} +[A-Z].*\\.$`, 'm'));
});

test('explains a wrong use', async ({ box }) => {
  expectRefusal(await box.tapline('--example', 'opns'), /no example 'opns'/, /Did you mean opens\?/);
  expectRefusal(await box.tapline('--example', '../package.json'), /no example/, /lists them all/);
  expectRefusal(await box.tapline('--example', 'function-time', 'sh'), /needs PROGRAM FUNCTION/, /Call it as: tapline/);
  expectRefusal(await box.tapline('--example', 'opens', '-e', 'probe begin {}'), /names the script/, /-E SCRIPT/);
});
