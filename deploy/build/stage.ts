// Lays out built commands with the packages that they need, at the versions of the lock file.
import { chmodSync, cpSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { type Architecture, ARCHITECTURES, CHECKOUT, dependencyNames, readJson, readManifest } from './checkout.ts';
import { download, type Pin } from './download.ts';
import { filesUnder } from './files.ts';

interface StagedCommand {
  command: string;
  path: string;
}

const SHARE = 'dist/share';
const LICENCE = /^(licen[cs]e|copying|notice)/i;
const NOT_RUN = /\.(map|md|[cm]?ts|tsbuildinfo)$|^(\.github|docs?|examples?|tests?|benchmarks?|node_modules)$/;

/** Where Node.js finds `name` from `folder`. */
function locate(name: string, folder: string): string {
  const candidate = join(folder, 'node_modules', name);
  if (existsSync(candidate)) return candidate;
  if (relative(CHECKOUT, folder) === '') throw new Error(`${name} is not installed: run npm ci`);
  return locate(name, dirname(folder));
}

function dependenciesOf(folder: string, found = new Set<string>()): Set<string> {
  for (const name of dependencyNames(folder)) {
    const source = locate(name, folder);
    if (!found.has(source)) dependenciesOf(source, found.add(source));
  }
  return found;
}

function copyDependency(source: string, destination: string): void {
  const filter = (path: string): boolean => {
    const name = relative(source, path);
    return LICENCE.test(name) || !NOT_RUN.test(name);
  };
  cpSync(source, destination, { recursive: true, filter });
}

function lockedVersion(place: string): Pin {
  const { packages } = readJson(CHECKOUT, 'package-lock.json') as { packages: Record<string, Pin> };
  const pin = packages[place];
  if (!pin) throw new Error(`package-lock.json lacks ${place}: run npm install`);
  return pin;
}

/** koffi has a package for each processor, of which npm installs only this host's. */
async function addKoffiBinary(root: string, architecture: Architecture): Promise<void> {
  const cpu = ARCHITECTURES[architecture];
  const name = `@koromix/koffi-linux-${cpu}`;
  const place = `node_modules/${name}`;
  if (existsSync(join(CHECKOUT, place))) copyDependency(join(CHECKOUT, place), join(root, place));
  else await download(name, lockedVersion(place), join(root, place));
  rmSync(join(root, place, `musl_${cpu}`), { recursive: true, force: true });
}

/**
 * Fills `root` with packages/NAME for each of `names`, and node_modules, placed as in the checkout so that each import
 * finds the same version. Gives each command, with its path within `root`. A code cache serves only this Node.js.
 */
export async function stage(
  names: string[],
  root: string,
  architecture: Architecture,
  { withCodeCache = false } = {},
): Promise<StagedCommand[]> {
  const folders = names.map((name) => join(CHECKOUT, 'packages', name));
  const commands = folders.flatMap((folder) => copyWorkspace(folder, root, withCodeCache));
  for (const source of new Set(folders.flatMap((folder) => [...dependenciesOf(folder)]))) {
    copyDependency(source, join(root, relative(CHECKOUT, source)));
  }
  await addKoffiBinary(root, architecture);
  // The checkout's modes depend on its owner's umask.
  for (const { path, entry } of filesUnder(root)) {
    chmodSync(path, entry.isDirectory() || statSync(path).mode & 0o100 ? 0o755 : 0o644);
  }
  return commands;
}

function copyWorkspace(folder: string, root: string, withCodeCache: boolean): StagedCommand[] {
  const { files = [], bin = {} } = readManifest(folder);
  const within = relative(CHECKOUT, folder);
  if (!existsSync(join(folder, 'dist'))) throw new Error(`${within} is not built: run npm run build`);
  const filter = (path: string): boolean => path !== join(folder, SHARE) && (withCodeCache || !path.endsWith('.cache'));
  for (const file of ['package.json', ...files]) {
    cpSync(join(folder, file), join(root, within, file), { recursive: true, filter });
  }
  return Object.entries(bin).map(([command, path]) => ({ command, path: join(within, path) }));
}

/** A command's man page and completions, each with its path within a folder such as /usr/share. */
export function sharedFiles(name: string): { path: string; contents: Buffer }[] {
  const folder = join(CHECKOUT, 'packages', name, SHARE);
  const files = filesUnder(folder).filter(({ entry }) => entry.isFile());
  return files.map(({ path }) => ({ path: relative(folder, path), contents: readFileSync(path) }));
}
