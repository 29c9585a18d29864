// Chooses a build's target, and whether each of its files comes from the client or the server.
import { TaplineError } from '@tapline/base';
import { KERNEL_BTF } from '@tapline/build';
import type { Architecture, Target, TargetQuery } from '@tapline/module';
import { type BuildOrder, type TargetScope, scopeCovers, showScope } from '../protocol/messages.ts';
import { sourceOf, type FileSource } from './file-source.ts';

export interface ServerKernels {
  scope: TargetScope;
  /** Where no release is wanted, the server's default kernel. */
  find(wanted: TargetScope): Target | undefined;
}

export interface BuildTarget {
  release: string;
  architecture: Architecture;
  /** The digest of the kernel's BTF, if that is known without asking. */
  btf?: string;
  sourceFor(query: TargetQuery): FileSource;
}

export function chooseTarget({ target = {} }: BuildOrder, client: FileSource, kernels: ServerKernels): BuildTarget {
  checkScope(kernels.scope, target);
  const { release, architecture } = target;
  if (target.kernel === 'client') {
    if (!release || !architecture) {
      throw new TaplineError('bad-request', "the client's kernel needs both a release and an architecture");
    }
    const sources = withStoredSources(client, () => kernels.find(target));
    return {
      release,
      architecture,
      btf: target.btf,
      sourceFor: ({ kind }) => (kind === 'sources' || kind === 'dwarf' ? sources : client),
    };
  }
  const kernel = kernels.find(target);
  if (!kernel) {
    throw new TaplineError(
      'wrong-target',
      `the server does not have kernel ${showScope(target)}`,
      'Add it there with tapline-server kernels add, or give -r a folder or an exported target.',
    );
  }
  checkScope(kernels.scope, kernel);
  const ours = sourceOf((query) => kernel.read(query));
  return {
    release: kernel.release,
    architecture: kernel.architecture,
    btf: kernel.read(KERNEL_BTF)?.digest,
    // Files that a script names by path always come from the client, so a script cannot read the server's files.
    sourceFor: (query) => (isAboutKernel(query) ? ours : client),
  };
}

/** Few clients have their kernel's debug information, so the server's is used if it is of the same kernel build. */
function withStoredSources(client: FileSource, findKernel: () => Target | undefined): FileSource {
  let source = client;
  return {
    async describe(query) {
      source = client;
      const theirs = await client.describe(query);
      const kernel = theirs ? undefined : findKernel();
      if (!kernel?.read(query) || (await client.describe(KERNEL_BTF))?.digest !== kernel.read(KERNEL_BTF)?.digest)
        return theirs;
      source = sourceOf((query) => kernel.read(query));
      return source.describe(query);
    },
    fetch: (query, destination) => source.fetch(query, destination),
  };
}

function isAboutKernel(query: TargetQuery): boolean {
  if (query.kind === 'btf') return /^[\w-]+$/.test(query.module);
  return !('path' in query);
}

function checkScope(scope: TargetScope, target: TargetScope): void {
  if (scopeCovers(scope, target)) return;
  throw new TaplineError(
    'wrong-target',
    `the server builds for ${showScope(scope)}, not for ${showScope(target)}`,
    'Use a server that was started for this kernel, or one that was started without -r and -a.',
  );
}
