// Installs built commands, and programs of the host's, into a guest's overlay.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const checkout = join(import.meta.dirname, '../..');

const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** npm installs koffi's binary for this host alone, so that of another architecture is fetched beside the kernel. */
function koffiBinary(name, { home }) {
  const installed = join(checkout, 'node_modules', name);
  if (existsSync(installed)) return installed;
  const { version } = readManifest(join(checkout, 'node_modules/koffi'));
  const kept = join(home, `koffi-${version}`);
  if (!existsSync(kept)) {
    const cwd = mkdtempSync(`${kept}-`);
    const archive = execFileSync('npm', ['pack', '--silent', `${name}@${version}`], { cwd, encoding: 'utf8' }).trim();
    execFileSync('tar', ['-xzf', archive], { cwd });
    renameSync(join(cwd, 'package'), kept);
    rmSync(cwd, { recursive: true });
  }
  return kept;
}

function installDependencies(folder, modules) {
  for (const name of Object.keys(readManifest(folder).dependencies ?? {})) {
    const nested = join(folder, 'node_modules', name);
    const source = existsSync(nested) ? nested : join(checkout, 'node_modules', name);
    if (source !== nested) {
      if (existsSync(join(modules, name))) continue;
      const filter = (path) => !/\.(map|md|d\.[cm]?ts)$|\/koffi\/(doc|vendor)$/.test(path);
      cpSync(source, join(modules, name), { recursive: true, filter });
    }
    installDependencies(source, modules);
  }
}

/** Puts what npm would install for each of `packages` (`runtime`, `client`, `server`) in /opt, and on the PATH. */
export function installPackages(overlay, packages, kernel) {
  const modules = join(overlay, 'opt/node_modules');
  for (const name of packages) {
    const folder = join(checkout, 'packages', name);
    const { files, bin } = readManifest(folder);
    for (const file of ['package.json', ...files]) {
      cpSync(join(folder, file), join(modules, '@tapline', name, file), { recursive: true });
    }
    for (const [command, path] of Object.entries(bin)) {
      symlinkSync(`../node_modules/@tapline/${name}/${path}`, join(overlay, 'opt/bin', command));
    }
    installDependencies(folder, modules);
  }
  if (existsSync(join(modules, 'koffi'))) {
    const name = `@koromix/koffi-linux-${kernel.architecture === 'arm64' ? 'arm64' : 'x64'}`;
    cpSync(koffiBinary(name, kernel), join(modules, name), {
      recursive: true,
      filter: (path) => !/\/musl_/.test(path),
    });
  }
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
