// What `-r`, `-a`, `--sysroot` and `--sysenv` ask to build for.
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { closestName, TaplineError } from '@tapline/base';
import type { Architecture, Target } from '@tapline/module';
import { hostTarget } from '@tapline/module/host';
import { architectureInRelease, findBinary, isRelease, openSavedTarget } from '@tapline/module/targets';
import { openThroughCache } from './cache.ts';
import { explainingFailures, identifyInput } from './input.ts';
import { locateRelease } from './locate.ts';
import { backedByStore, findStored, storedKernels } from './store.ts';

export interface TargetChoice {
  /** A release, a folder or a file. */
  kernel?: string;
  architecture?: Architecture;
  sysroot?: string;
  environment?: Record<string, string>;
  /** A release that is unknown here gives a target that answers nothing about its kernel, for a server to fill in. */
  serverMayKnow?: boolean;
}

export async function chooseTarget(choice: TargetChoice, host = hostTarget()): Promise<Target> {
  const sysroot = choice.sysroot === undefined ? undefined : checkedSysroot(choice.sysroot);
  const kernel = await explainingFailures(choice.kernel ?? 'the kernel', () =>
    chooseKernel({ ...choice, sysroot }, host),
  );
  if (choice.architecture && choice.architecture !== kernel.architecture) {
    throw new TaplineError(
      'wrong-architecture',
      `the kernel ${kernel.release} is for ${kernel.architecture}, and -a asks for ${choice.architecture}`,
      `Name a kernel for ${choice.architecture} with -r, or leave -a out.`,
    );
  }
  const search = { sysroot, environment: { ...process.env, ...choice.environment } };
  return backedByStore({
    release: kernel.release,
    architecture: kernel.architecture,
    read(query) {
      if (query.kind !== 'binary') return kernel.read(query);
      const exported = kernel === host || sysroot !== undefined ? undefined : kernel.read(query);
      return exported ?? findBinary(query.path, search);
    },
  });
}

function checkedSysroot(folder: string): string {
  if (existsSync(folder) && statSync(folder).isDirectory()) return resolve(folder);
  throw new TaplineError(
    'no-sysroot',
    `the sysroot ${folder} is not a folder`,
    "Give the folder that holds the target's files.",
  );
}

async function chooseKernel(choice: TargetChoice, host: Target): Promise<Target> {
  const { kernel: name, architecture, sysroot } = choice;
  if (name === undefined) return host;
  if (isRelease(name)) {
    if (name === host.release && (architecture ?? host.architecture) === host.architecture) return host;
    const stored = findStored(name, architecture);
    const preferred = stored.find((kernel) => kernel.architecture === host.architecture) ?? stored[0];
    if (preferred) return openSavedTarget(preferred.path);
    const installed = locateRelease(sysroot ?? '/', name);
    if (installed) return openThroughCache({ kind: 'files', files: installed });
    if (!existsSync(name)) return unknownRelease(name, choice, host);
  }
  return openThroughCache(identifyInput(name));
}

function unknownRelease(release: string, { architecture, serverMayKnow }: TargetChoice, host: Target): Target {
  if (serverMayKnow) {
    return {
      release,
      architecture: architecture ?? architectureInRelease(release) ?? host.architecture,
      read: () => undefined,
    };
  }
  const [other] = findStored(release);
  if (other) return openSavedTarget(other.path);
  const closest = closestName(release, [host.release, ...storedKernels().map((kernel) => kernel.release)]);
  throw new TaplineError(
    'unknown-kernel',
    `the kernel ${release} is not running, installed or in the store${closest ? ` (did you mean ${closest}?)` : ''}`,
    'Add it with tapline-server kernels add, ask a server that has it, or give -r its package or an exported target.',
  );
}
