// Follows the recipes of CONTRIBUTING.md in a clone.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { printed, REPOSITORY, testWith } from '../support/index.ts';
import { borrowDependencies, codeBlocks, forgetCheckout, freshClone, NPM_TIMEOUT, promisedBy } from './support.ts';

const PAGE = 'CONTRIBUTING.md';
const RECORDS = /^--- packages\/module\/src\/ir\//;

/** Each hunk is one line that the file has once, and the lines to add after it. */
function applyDiff(clone: string, diff: string): void {
  const [, path, hunks] = /^--- (.*)\n([^]*)/.exec(diff);
  const lines = readFileSync(join(clone, path), 'utf8').split('\n');
  for (const hunk of hunks.split('@@\n')) {
    const [anchor, ...added] = hunk
      .trimEnd()
      .split('\n')
      .map((line) => line.slice(1));
    expect(
      lines.filter((line) => line === anchor),
      `${path}: ${anchor}`,
    ).toHaveLength(1);
    lines.splice(lines.indexOf(anchor) + 1, 0, ...added);
  }
  writeFileSync(join(clone, path), lines.join('\n'));
}

test('each path that the prose names exists', () => {
  const paths = readFileSync(join(REPOSITORY, PAGE), 'utf8').match(/(?<=`)(packages|scripts)\/[^`]+/g);
  expect(paths.filter((path) => !existsSync(join(REPOSITORY, path)))).toEqual([]);
});

testWith('ebpf')('each recipe works', NPM_TIMEOUT, async ({ box }) => {
  const [, ...trials] = codeBlocks(PAGE, 'sh');
  for (const trial of trials) expect((await box.run(['sh', '-ec', trial])).status).toBe(1);

  forgetCheckout(box);
  const clone = freshClone(box);
  borrowDependencies(clone);
  const build = () => box.must(['npm', 'run', 'build'], { cwd: clone });
  // The clone has no tests, which the build's own scripts import from.
  writeFileSync(join(clone, 'packages.json'), '{ "extends": "./tsconfig.json", "include": ["packages/*/src"] }');
  const checkTypes = () => box.run(['node_modules/.bin/tsc', '-p', 'packages.json'], { cwd: clone });
  const diffs = codeBlocks(PAGE, 'diff');

  // With the new records alone, the type checker asks for each engine's part, and for nothing else.
  for (const diff of diffs.filter((diff) => RECORDS.test(diff))) applyDiff(clone, diff);
  await build();
  expect((await checkTypes()).stdout.match(/^\S+(?=\(\d+,\d+\): error)/gm)).toEqual([
    'packages/compiler/src/emit/lower/intrinsics.ts',
    'packages/runtime/src/engine/interpreter/intrinsics.ts',
    'packages/runtime/src/engine/probes/attach/index.ts',
  ]);

  for (const diff of diffs.filter((diff) => !RECORDS.test(diff))) applyDiff(clone, diff);
  for (const block of ['stp', 'ts'].flatMap((language) => codeBlocks(PAGE, language))) {
    const [, path, code] = /^\/\/ (.*)\n([^]*)/.exec(block);
    appendFileSync(join(clone, path), code);
  }
  await build();
  expect(await checkTypes()).toEqual(printed(''));

  box.env.PATH = `${clone}/node_modules/.bin:${box.env.PATH}`;
  expect(trials).toHaveLength(7);
  for (const trial of trials) {
    expect(await box.run(['sh', '-ec', trial])).toEqual(printed(`${promisedBy(trial).join('\n')}\n`));
  }
  for (const file of ['man/man1/tapline.1', 'bash-completion/completions/tapline', 'zsh/site-functions/_tapline']) {
    expect(box.read(join(clone, 'dist/share', file))).toMatch(/-warnings[\s\S]*hide,? fail/);
  }
  expect(await box.run(['tapline-run', '-A', 'any', '--rule=5'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/going already[^]*--rule/),
  });
});
