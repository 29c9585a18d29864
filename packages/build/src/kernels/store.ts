// The kernel store: `kernels/RELEASE.ARCHITECTURE.target` in the user's state folder, and in the host's.
import { unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { cannotWrite, makeFolder, stateFolders, TaplineError, writeAtomically, namesIn } from '@tapline/base';
import type { Architecture, Target } from '@tapline/module';
import { encodeTarget, openSavedTarget, type SavedTarget, type TargetDescription } from '@tapline/module/targets';
import { KERNEL_BTF } from '../queries.ts';

export interface StoredKernel {
  release: string;
  architecture: Architecture;
  /** Whose store it is in. */
  scope: 'user' | 'host';
  path: string;
}

const FILE_NAME = /^(.+)\.(x86_64|arm64)\.target$/;

const storeFolder = (scope: StoredKernel['scope']): string => join(stateFolders()[scope], 'kernels');

/** The user's come first, and so hide the host's. */
export function storedKernels(): StoredKernel[] {
  return (['user', 'host'] as const).flatMap((scope) => {
    const folder = storeFolder(scope);
    return namesIn(folder).flatMap((name) => {
      const [, release, architecture] = FILE_NAME.exec(name) ?? [];
      if (release === undefined) return [];
      return { release, architecture: architecture as Architecture, scope, path: join(folder, name) };
    });
  });
}

export function findStored(release: string, architecture?: Architecture): StoredKernel[] {
  return storedKernels().filter(
    (kernel) => kernel.release === release && (architecture ?? kernel.architecture) === kernel.architecture,
  );
}

/**
 * Stores a kernel. Its package and its debug package can be added in either order, so descriptions of the same build
 * are merged, and the one with the configuration supplies the module list. A different build replaces the stored one.
 */
export function storeKernel(added: TargetDescription, scope: StoredKernel['scope']): StoredKernel {
  const { release, architecture } = added;
  const path = join(storeFolder(scope), `${release}.${architecture}.target`);
  const earlier = readIfSound(path);
  const isSameBuild = earlier && earlier.get('btf/vmlinux')?.digest === added.files.get('btf/vmlinux')?.digest;
  const layers = isSameBuild ? [earlier, added.files] : [added.files];
  if (!added.files.has('config')) layers.reverse();
  makeFolder(storeFolder(scope), 0o755);
  const files = new Map(layers.flatMap((layer) => [...layer]));
  writeAtomically(path, encodeTarget({ release, architecture, files }), { mode: 0o644 });
  return { release, architecture, scope, path };
}

function readIfSound(path: string): TargetDescription['files'] | undefined {
  try {
    return openSavedTarget(path).describe().files;
  } catch (error) {
    if (error instanceof TaplineError && error.code === 'newer-target') throw error;
    return undefined;
  }
}

export function removeStored({ path }: StoredKernel): void {
  try {
    unlinkSync(path);
  } catch (error) {
    throw cannotWrite(path, error, 'Remove it as the owner of its folder.');
  }
}

/**
 * Supplies a target's missing kernel files from the stored kernel of its release, unless the target's BTF shows a
 * different build. Binaries never come from the store.
 */
export function backedByStore(target: Target): Target {
  let stored: SavedTarget | null | undefined;
  const open = (): SavedTarget | null => {
    const [kernel] = findStored(target.release, target.architecture);
    if (!kernel) return null;
    const own = target.read(KERNEL_BTF);
    const saved = openSavedTarget(kernel.path);
    return !own || own.digest === saved.read(KERNEL_BTF)?.digest ? saved : null;
  };
  return {
    release: target.release,
    architecture: target.architecture,
    read(query) {
      const answer = target.read(query);
      if (answer || query.kind === 'binary') return answer;
      if (stored === undefined) stored = open();
      return stored?.read(query);
    },
  };
}
