// Reads the folders of `-I`.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { argumentBytes, errorReason, readAtMost, TaplineError } from '@tapline/base';
import type { SourceFile } from '@tapline/compiler';
import { decodeSource } from '@tapline/compiler/decode';
import type { Target } from '@tapline/module';

type Kernel = Pick<Target, 'release' | 'architecture'>;

const NAMES_A_KERNEL = /^(\d+\.\d.*|x86_64|i386|arm64|arm|powerpc|s390|riscv|mips|ia64)$/;
/** Far beyond any library. The compiler has the true limit. */
const MOST_MEBIBYTES = 64;

/** Paths are byte strings here, since a file whose name is not UTF-8 would otherwise be passed over. */
const exact = (path: string): Buffer => Buffer.from(path, 'latin1');

/**
 * The `.stp` and `.stpm` files in each folder and below it. A subfolder named for an architecture or a kernel version
 * is read only for a kernel that matches, and its files replace their namesakes in less specific folders.
 */
export function readLibraries(folders: readonly string[], kernel?: Kernel): SourceFile[] {
  const visited = new Set<string>();
  return folders.flatMap((folder) => {
    try {
      return [...findLibraries(argumentBytes(folder), kernel, visited).values()].map(exact).map(readLibrary);
    } catch (cause) {
      if (cause instanceof TaplineError) throw cause;
      const path = cause instanceof Error && 'path' in cause ? String(cause.path) : folder;
      const remedy = 'Give -I a folder of .stp and .stpm files that you can read.';
      throw new TaplineError('cannot-read', `cannot read ${path}: ${errorReason(cause)}`, remedy, { cause });
    }
  });
}

function readLibrary(path: Buffer): SourceFile {
  const [name, bytes] = [path.toString(), readAtMost(path, MOST_MEBIBYTES * 2 ** 20)];
  if (bytes) return { name, text: decodeSource(bytes) };
  const remedy = 'That is too large for a library. Move it out of the folder.';
  throw new TaplineError('cannot-read', `cannot read ${name}: it is over ${MOST_MEBIBYTES} MiB`, remedy);
}

/** Each file's path, by that path less its version and architecture. `visited` ends loops of links. */
function findLibraries(folder: string, kernel: Kernel | undefined, visited: Set<string>): Map<string, string> {
  const found = new Map<string, string>();
  const realPath = realpathSync.native(exact(folder), 'latin1');
  if (visited.has(realPath)) return found;
  visited.add(realPath);

  const specific: string[] = [];
  for (const name of readdirSync(exact(folder), 'latin1').sort()) {
    const path = join(folder, name);
    const stats = name.startsWith('.') ? undefined : statSync(exact(path), { throwIfNoEntry: false });
    if (stats?.isFile() && /\.stpm?$/.test(name)) found.set(name, path);
    if (!stats?.isDirectory()) continue;
    if (!NAMES_A_KERNEL.test(name)) {
      for (const [key, file] of findLibraries(path, kernel, visited)) found.set(join(name, key), file);
    } else if (kernel && matches(name, kernel)) {
      specific.push(path);
    }
  }
  // A version sorts after its prefixes, so the most specific directory comes last and wins.
  for (const path of specific) {
    for (const [key, file] of findLibraries(path, kernel, visited)) found.set(key, file);
  }
  return found;
}

function matches(name: string, { release, architecture }: Kernel): boolean {
  return name === architecture || (release.startsWith(name) && !/\d/.test(release.charAt(name.length)));
}
