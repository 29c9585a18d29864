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
  pack,
} from './support.ts';

test('npm installs it from git', NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const clone = freshClone(box);
  await installHere(box, await commitAll(box, clone));
  rmSync(clone, { recursive: true });
  await expectCommandsWork(box);
});

test(
  'a global install from git, which npm gets wrong, is refused with a way that works',
  NPM_TIMEOUT,
  async ({ box }) => {
    forgetCheckout(box);
    const url = await commitAll(box, freshClone(box));
    await expect(installGlobally(box, url)).rejects.toThrow('npm install --global "./$(npm pack --silent git+URL)"');
    await installGlobally(box, await pack(box, box.folder, '--silent', url));
    await expectCommandsWork(box);
  },
);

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
