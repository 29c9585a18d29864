// Each of these has npm fetch the build's own tools.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { test } from '../support/index.ts';
import {
  codeBlocks,
  commitAll,
  expectCommandsWork,
  forgetCheckout,
  freshClone,
  installGlobally,
  installHere,
  NPM_TIMEOUT,
} from './support.ts';

test('npm installs it from git', NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const clone = freshClone(box);
  await installHere(box, await commitAll(box, clone));
  rmSync(clone, { recursive: true });
  await expectCommandsWork(box);
});

test('npm installs it globally from git, in the way that a refusal names', NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const url = await commitAll(box, freshClone(box));
  for (const flag of ['--global', '--location=global']) {
    const refused = box.must(['npm', 'install', flag, '--prefix', join(box.root, 'prefix'), url]);
    await expect(refused).rejects.toThrow('npm install --global --install-links git+URL');
  }
  await installGlobally(box, '--install-links', url);
  await expectCommandsWork(box);
});

test("the README's line installs a fresh clone globally", NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const clone = freshClone(box);
  const line = /^npm install.*/m.exec(codeBlocks('README.md', 'sh')[0])[0];
  const prefix = join(box.root, 'prefix');
  await box.must(['sh', '-c', line], { cwd: clone, env: { npm_config_prefix: prefix } });
  box.env.PATH = `${prefix}/bin:${box.env.PATH}`;
  rmSync(clone, { recursive: true });
  await expectCommandsWork(box);
});
