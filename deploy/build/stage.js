// Lays out a built command with the packages that it needs, at the versions of the lock file.
import { chmodSync, cpSync, existsSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ARCHITECTURES, CHECKOUT, readJson } from './checkout.js';
import { download } from './download.js';
import { filesUnder } from './files.js';

const LICENCE = /^(licen[cs]e|copying|notice)/i;
const NOT_RUN = /\.(map|md|[cm]?ts|tsbuildinfo)$|^(\.github|docs?|examples?|tests?|benchmarks?|node_modules)$/;

/** Where Node.js finds `name` from `folder`. */
function locate(name, folder) {
  const candidate = join(folder, 'node_modules', name);
  if (existsSync(candidate)) return candidate;
  if (relative(CHECKOUT, folder) === '') throw new Error(`${name} is not installed: run npm ci`);
  return locate(name, dirname(folder));
}

function dependenciesOf(folder, found = new Set()) {
  for (const name of Object.keys(readJson(folder, 'package.json').dependencies ?? {})) {
    const source = locate(name, folder);
    if (!found.has(source)) dependenciesOf(source, found.add(source));
  }
  return found;
}

function copyDependency(source, destination) {
  const filter = (path) => {
    const name = relative(source, path);
    return LICENCE.test(name) || !NOT_RUN.test(name);
  };
  cpSync(source, destination, { recursive: true, filter });
}

/** koffi has a package for each processor, of which npm installs only this host's. */
async function addKoffiBinary(root, architecture) {
  const cpu = ARCHITECTURES[architecture];
  const name = `@koromix/koffi-linux-${cpu}`;
  const place = `node_modules/${name}`;
  if (existsSync(join(CHECKOUT, place))) copyDependency(join(CHECKOUT, place), join(root, place));
  else await download(name, readJson(CHECKOUT, 'package-lock.json').packages[place], join(root, place));
  rmSync(join(root, place, `musl_${cpu}`), { recursive: true, force: true });
}

/**
 * Fills `root` with packages/NAME and node_modules, placed as in the checkout so that each import finds the same
 * version. Gives each command, with its path within `root`.
 */
export async function stage(name, root, architecture) {
  const folder = join(CHECKOUT, 'packages', name);
  const { files, bin } = readJson(folder, 'package.json');
  if (!existsSync(join(folder, 'dist'))) throw new Error(`packages/${name} is not built: run npm run build`);
  for (const file of ['package.json', ...files]) {
    // The code cache is of use only to this Node.js.
    const filter = (path) => !path.endsWith('.cache');
    cpSync(join(folder, file), join(root, 'packages', name, file), { recursive: true, filter });
  }
  for (const source of dependenciesOf(folder)) copyDependency(source, join(root, relative(CHECKOUT, source)));
  await addKoffiBinary(root, architecture);
  // The checkout's modes depend on its owner's umask.
  for (const { path, entry } of filesUnder(root)) {
    chmodSync(path, entry.isDirectory() || statSync(path).mode & 0o100 ? 0o755 : 0o644);
  }
  return Object.entries(bin).map(([command, path]) => ({ command, path: join('packages', name, path) }));
}
