// The kernels that a server can build for without a client's help.
import { statSync } from 'node:fs';
import { chooseTarget, storedKernels } from '@tapline/build/kernels';
import type { Target } from '@tapline/module';
import { linesOf, openSavedTarget } from '@tapline/module/targets';
import type { ServerKernels } from '../builds/build-target.ts';
import type { ServerOptions } from '../manage/server-options.ts';
import { scopeCovers } from '../protocol/messages.ts';

const KERNELS_KEPT_OPEN = 4;

export async function serverKernels(
  { release, architecture }: ServerOptions,
  givesUpRoot: boolean,
): Promise<ServerKernels> {
  const own = await chooseTarget(release === undefined ? {} : { kernel: release, architecture });
  if (release !== undefined && givesUpRoot) readWhole(own);
  const scope = release === undefined ? { architecture } : { release: own.release, architecture: own.architecture };
  const openStored = recentlyOpened();
  return {
    scope,
    find(wanted) {
      if (scopeCovers(own, wanted) && scopeCovers(scope, own)) return own;
      // A client's release is only ever compared with the store's names, and never opened as a path.
      const stored = storedKernels().find((kernel) => kernel.release === wanted.release && scopeCovers(kernel, wanted));
      return stored && openStored(stored.path);
    },
  };
}

/** Opening a stored kernel afresh reads and hashes megabytes. The store replaces a file whole, so a change shows. */
function recentlyOpened(): (path: string) => Target {
  let recent: { stamp: string; kernel: Target }[] = [];
  return (path) => {
    const stats = statSync(path, { throwIfNoEntry: false });
    const stamp = `${path} ${stats?.ino} ${stats?.ctimeMs}`;
    const opened = recent.find((one) => one.stamp === stamp) ?? { stamp, kernel: openSavedTarget(path) };
    recent = [opened, ...recent.filter((one) => one !== opened)].slice(0, KERNELS_KEPT_OPEN);
    return opened.kernel;
  };
}

/** Reads all of the kernel's files now. The target caches them, and they may be unreadable later. */
function readWhole(kernel: Target): void {
  for (const kind of ['config', 'functions', 'sources'] as const) kernel.read({ kind });
  const modules = kernel.read({ kind: 'modules' });
  for (const module of ['vmlinux', ...(modules ? linesOf(modules) : [])]) kernel.read({ kind: 'btf', module });
}
