// Installs built commands, and programs of the host's, into a guest's overlay.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { stage } from '../../deploy/build/stage.ts';

/** Lays out `packages` (`runtime`, `client`, `server`) in /opt as their Debian packages would, and on the PATH. */
export async function installPackages(overlay, packages, { architecture }) {
  const opt = join(overlay, 'opt');
  const commands = await stage(packages, opt, architecture === 'arm64' ? 'arm64' : 'amd64', { withCodeCache: true });
  for (const { command, path } of commands) symlinkSync(join('..', path), join(opt, 'bin', command));
}

/** Copies a program of the host's, such as strace, with the libraries that the guest lacks. */
export function installProgram(overlay, path, kernel) {
  cpSync(path, join(overlay, 'opt/bin', basename(path)), { dereference: true });
  const { stdout } = spawnSync('ldd', [path], { encoding: 'utf8' });
  for (const [, library] of stdout.matchAll(/=> (?:\/usr)?(\/lib\S+)/g)) {
    if (existsSync(join(kernel.root, library))) continue;
    mkdirSync(join(overlay, 'usr', library, '..'), { recursive: true });
    cpSync(library, join(overlay, 'usr', library), { dereference: true });
  }
}
