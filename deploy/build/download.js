// Packages that npm does not install here: another architecture's binaries, and Node.js itself.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf, inScratchFolder, run } from './files.js';

/** Unpacks it into `folder`, once it has matched its pinned digest. npm's cache keeps the download. */
export function download(name, { version, integrity }, folder) {
  return inScratchFolder(async (cwd) => {
    const packed = await run('npm', ['pack', '--json', '--prefer-offline', `${name}@${version}`], { cwd });
    const archive = join(cwd, JSON.parse(packed)[0].filename);
    if (`sha512-${digestOf(archive, 'sha512', 'base64')}` !== integrity) {
      throw new Error(`the download of ${name}@${version} does not have the pinned digest: check your npm registry`);
    }
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    await run('tar', ['-xzf', archive, '-C', folder, '--strip-components=1', '--no-same-owner']);
  });
}
