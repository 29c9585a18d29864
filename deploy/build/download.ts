// Packages that npm does not install here: another architecture's binaries, and Node.js itself.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf, inScratchFolder, run } from './files.ts';

export interface Pin {
  version: string;
  integrity: string;
}

/** Unpacks it into `folder`, once it has matched its pinned digest. npm's cache keeps the download. */
export function download(name: string, { version, integrity }: Pin, folder: string): Promise<void> {
  return inScratchFolder(async (cwd) => {
    const packed = await run('npm', ['pack', '--json', '--prefer-offline', `${name}@${version}`], { cwd });
    const [{ filename }] = JSON.parse(packed) as [{ filename: string }];
    const archive = join(cwd, filename);
    if (`sha512-${digestOf(archive, 'sha512', 'base64')}` !== integrity) {
      throw new Error(`the download of ${name}@${version} does not have the pinned digest: check your npm registry`);
    }
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    await run('tar', ['-xzf', archive, '-C', folder, '--strip-components=1', '--no-same-owner']);
  });
}
