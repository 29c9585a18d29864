// `npm start`.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { REPOSITORY, test, testWith, WITHOUT_RIGHTS } from '../support/index.ts';
import { COUNTED } from './counting.ts';

async function demonstrate(box, wrapper) {
  mkdirSync(box.path('tmp'));
  const env = { TMPDIR: box.path('tmp'), HOME: box.path('tmp') };
  const demo = ['--import', join(REPOSITORY, 'scripts/typescript.js'), join(REPOSITORY, 'scripts/demo.ts')];
  const shown = await box.must([...wrapper, 'node', ...demo], { env });
  expect(shown).toContain('signer is revoked');
  expect(readdirSync(box.path('tmp'))).toEqual([]);
  return shown;
}

testWith('ebpf')('shows the job on the live kernel, and cleans up', async ({ box }) => {
  expect((await demonstrate(box, [])).split(COUNTED)).toHaveLength(4);
});

test('with no right to probe, says so and runs a script with no kernel part', async ({ box }) => {
  const shown = await demonstrate(box, WITHOUT_RIGHTS);
  expect(shown).toMatch(/^Probing the kernel is left out: /);
  expect(shown.split('10 squares add up to 385\n')).toHaveLength(4);
});
