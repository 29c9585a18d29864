// The modules that the host's administrator has installed.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkGuardedFolder, readGuardedFile, TaplineError } from '@tapline/base';
import { moduleFolders } from '../engine/directories.ts';

const MODULE_NAME = /^\w[\w.-]*$/;

export function isInstalled(name: string): boolean {
  return MODULE_NAME.test(name) && moduleFolders().some((folder) => existsSync(join(folder, `${name}.tapl`)));
}

/** The folder and the file are refused if anyone but root, or this user, could have written them. */
export function readInstalledModule(name: string): Buffer {
  for (const folder of MODULE_NAME.test(name) ? moduleFolders() : []) {
    const bytes = checkGuardedFolder(folder) ? readGuardedFile(join(folder, `${name}.tapl`)) : undefined;
    if (bytes) return bytes;
  }
  throw new TaplineError(
    'no-such-module',
    `there is no module named ${JSON.stringify(name)} in ${moduleFolders().join(' or ')}`,
    'Give the path of a .tapl file, or have root install the module in one of those folders.',
  );
}
