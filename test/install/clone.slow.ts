// Each of these has npm fetch the build's own tools.
import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../support/index.ts';
import {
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
    await expect(installGlobally(box, url)).rejects.toThrow('npm install --global "./$(npm pack git+URL)"');
    await installGlobally(box, await pack(box, box.folder, url));
    await expectCommandsWork(box);
  },
);

test('npm pack needs no step before it, and its package installs globally', NPM_TIMEOUT, async ({ box }) => {
  forgetCheckout(box);
  const clone = freshClone(box);
  await installGlobally(box, await pack(box, clone));
  rmSync(clone, { recursive: true });
  await expectCommandsWork(box);
});
