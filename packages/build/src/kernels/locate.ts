// Finds a kernel's files in an unpacked package, an installed system or a build tree.
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { TaplineError } from '@tapline/base';
import { resolveInRoot } from '@tapline/module/targets';

export interface KernelFiles {
  image: string;
  config?: string;
  modules: string[];
  /** The files that may hold DWARF. */
  debugImage?: string;
  debugModules: string[];
}

export const MODULE_ENDING = /\.ko(\.(gz|xz|zst|debug))?$/;

const DEBUG_ROOT = 'usr/lib/debug';

/** The first of the paths that is there. Links are followed as they would be if the folder were `/`. */
function firstPresent(root: string, paths: string[]): string | undefined {
  for (const path of paths) {
    try {
      return join(root, resolveInRoot(root, path));
    } catch {
      continue;
    }
  }
  return undefined;
}

function namesIn(root: string, path: string): string[] {
  const folder = firstPresent(root, [path]);
  return folder !== undefined && statSync(folder).isDirectory() ? readdirSync(folder) : [];
}

/** In the order in which one module takes the place of another of its name: those under `updates` come last. */
function modulesUnder(folder: string | undefined): string[] {
  if (folder === undefined) return [];
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    if (entry.isDirectory()) return entry.name.startsWith('.') ? [] : modulesUnder(join(folder, entry.name));
    return entry.isFile() && MODULE_ENDING.test(entry.name) ? [join(folder, entry.name)] : [];
  });
}

const moduleFolders = (release: string): string[] => [`lib/modules/${release}`, `usr/lib/modules/${release}`];

const besideModules = (release: string, name: string): string[] =>
  moduleFolders(release).map((folder) => `${folder}/${name}`);

function imagesOf(root: string, release: string): { image?: string; debugImage?: string } {
  const unstripped = [`boot/vmlinux-${release}`, ...besideModules(release, 'vmlinux')];
  const debugImage = firstPresent(root, [...unstripped.map((path) => `${DEBUG_ROOT}/${path}`), ...unstripped]);
  const bootable = [`boot/vmlinuz-${release}`, `boot/Image-${release}`, ...besideModules(release, 'vmlinuz')];
  return { image: firstPresent(root, bootable) ?? debugImage, debugImage };
}

/** The releases that have a kernel under a root that is laid out as an installed system is. */
export function releasesUnder(root: string): string[] {
  const candidates = ['', DEBUG_ROOT].flatMap((prefix) => [
    ...namesIn(root, `${prefix}/boot`).map((name) => name.replace(/^[^-]*-/, '')),
    ...moduleFolders('').flatMap((folder) => namesIn(root, `${prefix}/${folder}`)),
  ]);
  return [...new Set(candidates)].filter((release) => imagesOf(root, release).image !== undefined).sort();
}

export function locateRelease(root: string, release: string): KernelFiles | undefined {
  const { image, debugImage } = imagesOf(root, release);
  if (image === undefined) return undefined;
  const debugFolders = moduleFolders(release).map((folder) => `${DEBUG_ROOT}/${folder}`);
  return {
    image,
    config: firstPresent(root, [`boot/config-${release}`, ...besideModules(release, 'config')]),
    modules: modulesUnder(firstPresent(root, moduleFolders(release))),
    debugImage,
    debugModules: modulesUnder(firstPresent(root, debugFolders)),
  };
}

/** The one kernel in a folder. `source` names the folder in messages. */
export function locateInFolder(folder: string, source: string): KernelFiles {
  const built = firstPresent(folder, ['vmlinux']);
  if (built !== undefined) {
    const modules = modulesUnder(folder);
    return {
      image: built,
      config: firstPresent(folder, ['.config']),
      modules,
      debugImage: built,
      debugModules: modules,
    };
  }
  const found = releasesUnder(folder);
  if (found.length > 1) {
    throw new TaplineError(
      'several-kernels',
      `${source} holds several kernels: ${found.join(', ')}`,
      'Name the one that you want by its file, as in boot/vmlinuz-RELEASE.',
    );
  }
  const files = found[0] === undefined ? undefined : locateRelease(folder, found[0]);
  if (files) return files;
  throw new TaplineError(
    'no-kernel',
    `${source} holds no kernel: it has neither boot/vmlinuz-RELEASE nor vmlinux`,
    'Give the package of the kernel itself (linux-image-RELEASE, not its headers or a metapackage), or a finished build tree.',
  );
}

/** A kernel in boot/ brings the configuration and the modules that are installed with it. */
export function locateAroundImage(image: string): KernelFiles {
  const release = basename(image).replace(/^[^-]*-/, '');
  const installed = basename(dirname(image)) === 'boot' ? locateRelease(dirname(dirname(image)), release) : undefined;
  return { modules: [], debugImage: image, debugModules: [], ...installed, image };
}
