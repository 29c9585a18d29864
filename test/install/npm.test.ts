// The packages that npm makes.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { buildCount, COUNTED, DD } from '../end-to-end/counting.ts';
import { obstacle, printed, REPOSITORY, test, testWith, type Sandbox } from '../support/index.ts';
import {
  borrowDependencies,
  codeBlocks,
  expectCommandsWork,
  forgetCheckout,
  freshClone,
  installHere,
  NPM_TIMEOUT,
  pack,
} from './support.ts';

const manifestIn = (folder: string) => JSON.parse(readFileSync(join(REPOSITORY, folder, 'package.json'), 'utf8'));

test('the root package has the commands, the dependencies and the version of every workspace', () => {
  const root = manifestIn('.');
  const [bin, dependencies] = [{}, {}];
  for (const name of readdirSync(join(REPOSITORY, 'packages'))) {
    const workspace = manifestIn(`packages/${name}`);
    expect(root).toMatchObject({ version: workspace.version, dependencies: workspace.dependencies ?? {} });
    Object.assign(dependencies, workspace.dependencies);
    for (const [command, path] of Object.entries(workspace.bin ?? {})) bin[command] = `packages/${name}/${path}`;
  }
  expect([root.bin, root.dependencies]).toEqual([bin, dependencies]);
});

test('npm pack gives a package that installs in an empty folder', NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const clone = freshClone(box);
  borrowDependencies(clone);
  await installHere(box, await pack(box, clone));
  rmSync(clone, { recursive: true });
  await expectCommandsWork(box);
  expect(existsSync(box.path('node_modules/esbuild'))).toBe(false);
  expect(box.read('node_modules/tapline/SECURITY.md')).toContain('## Reporting');
  await expectApiWorks(box);
  for (const page of manifestIn('.').man) expect(box.read(`node_modules/tapline/${page}`)).toMatch(/^\.TH TAPLINE/);
});

/** The manual's example, checked by TypeScript against the installed types, and then run. */
async function expectApiWorks(box: Sandbox): Promise<void> {
  const [example] = codeBlocks('docs/reference/api.md', 'ts');
  const mistakes = `async function mistakes(): Promise<void> {
    // @ts-expect-error
    await compile('', { privilege: 'root' });
    // @ts-expect-error
    await run(await compile(''));
  }`;
  box.write('consumer.mts', `${example}\n${mistakes}`);
  const tsc = join(REPOSITORY, 'node_modules/typescript/bin/tsc');
  await box.must(['node', tsc, '--strict', '--module', 'nodenext', '--skipDefaultLibCheck', 'consumer.mts']);
  if (!obstacle('ebpf')) expect(await box.run(['node', 'consumer.mjs'])).toEqual(printed(COUNTED));
}

testWith('ebpf')('the runtime installs alone', NPM_TIMEOUT, async ({ box }) => {
  await buildCount(box);
  forgetCheckout(box);
  const clone = freshClone(box);
  borrowDependencies(clone);
  await installHere(box, await pack(box, clone, '--workspace', 'packages/runtime'));
  rmSync(clone, { recursive: true });
  expect(readdirSync(box.path('node_modules/.bin'))).toEqual(['tapline-run']);
  expect(readdirSync(box.path('node_modules/@tapline'))).toEqual(['runtime']);
  expect(box.read('node_modules/@tapline/runtime/dist/LICENSE')).toContain('Apache License');
  expect(await box.taplineRun('count.tapl', '-c', DD)).toEqual(printed(COUNTED));
});
