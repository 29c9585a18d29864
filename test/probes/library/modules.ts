// Builds for a guest in this process, which reads its kernel only once.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chooseTarget } from '@tapline/build/kernels';
import { ownSigner, packModule } from '@tapline/module';
import { expect } from 'vitest';
import { build } from '../../../packages/compiler/test/compiling.ts';
import { guestKernel } from '../../guest/index.js';

export function targetOf(kernel) {
  const { root, architecture } = guestKernel(kernel);
  return chooseTarget({ kernel: root, architecture });
}

/** Writes NAME.tapl into a sandbox, signed with its key. */
export async function writeModule(box, name, script, target) {
  const { module, diagnostics } = build(script, { moduleName: name }, { target });
  expect(diagnostics.map(({ message }) => message)).toEqual([]);
  writeFileSync(join(box.folder, `${name}.tapl`), await packModule(module, await ownSigner(box.userFolder)));
}
