// tapline-server kernels add|list|remove
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { closestName, counted, jsonText, TaplineError } from '@tapline/base';
import { type Command, parseCommandLine, usageError } from '@tapline/base/cli';
import {
  explainingFailures,
  identifyInput,
  withFiles,
  locateRelease,
  findStored,
  removeStored,
  type StoredKernel,
  storedKernels,
  storeKernel,
} from '@tapline/build/kernels';
import type { Architecture } from '@tapline/module';
import {
  ARCHITECTURE_NAMES,
  architectureNamed,
  isRelease,
  openSavedTarget,
  type TargetDescription,
} from '@tapline/module/targets';

interface Settings {
  scope: StoredKernel['scope'];
  architecture?: Architecture;
  json?: boolean;
}

export const KERNELS: Command<Settings> = {
  name: 'tapline-server kernels',
  usage: ['add [OPTIONS] KERNEL...', 'list [--json]', 'remove [OPTIONS] RELEASE...'],
  summary: 'Manages the store of kernels that -r RELEASE can name.',
  actions: {
    add: 'store a .deb, an unpacked package, a build tree, a vmlinuz, an exported target or an installed release',
    list: 'show the kernels in the store',
    remove: 'take a release out of the store',
  },
  options: [
    {
      short: 'a',
      value: 'ARCH',
      choices: ARCHITECTURE_NAMES,
      help: 'act only on kernels of this architecture',
      apply: (settings, name) => (settings.architecture = architectureNamed(name)),
    },
    {
      long: 'all-users',
      help: "change the host's store, which every user and server reads, and not your own",
      apply: (settings) => (settings.scope = 'host'),
    },
    { long: 'json', help: 'list as JSON', apply: (settings) => (settings.json = true) },
  ],
};

/** Takes the arguments after `kernels`, and gives the exit status. */
export async function runKernelsCommand(args: string[]): Promise<number> {
  const settings: Settings = { scope: 'user' };
  const [action, ...operands] = parseCommandLine(KERNELS, args, settings);
  if (action === 'list' && operands.length === 0) list(settings);
  else if (action === 'add' && operands.length > 0) for (const name of operands) await add(name, settings);
  else if (action === 'remove' && operands.length > 0) remove(operands, settings);
  else
    throw usageError(
      'kernels needs an action and its operands',
      `Write one of: kernels ${KERNELS.usage.join('; kernels ')}.`,
    );
  return 0;
}

async function describe(name: string): Promise<TargetDescription> {
  const installed = isRelease(name) && !existsSync(name) ? locateRelease('/', name) : undefined;
  const input = installed ? ({ kind: 'files', files: installed } as const) : identifyInput(name);
  if (input.kind === 'saved') {
    const { files, ...kernel } = openSavedTarget(input.path).describe();
    // A host's programs are no part of its kernel, which other hosts share.
    return { ...kernel, files: new Map([...files].filter(([, file]) => file.path === undefined)) };
  }
  const { describeKernel } = await import('@tapline/build/kernels/describe');
  const { addSources } = await import('@tapline/build/kernels/sources');
  return withFiles(input, async (files) => addSources(await describeKernel(files), files));
}

async function add(name: string, { scope, architecture }: Settings): Promise<void> {
  const description = await explainingFailures(name, () => describe(name));
  if (architecture && architecture !== description.architecture) {
    const message = `${basename(name)} is for ${description.architecture}, and -a asks for ${architecture}`;
    throw new TaplineError('wrong-architecture', message, 'Leave -a out, or give another kernel.');
  }
  const stored = storeKernel(description, scope);
  process.stdout.write(`Added ${stored.release} for ${stored.architecture}, with ${contentsOf(stored).summary}.\n`);
}

function contentsOf({ path }: StoredKernel): { summary: string; modules?: number; debugInfo?: boolean } {
  try {
    const { names } = openSavedTarget(path);
    const modules = names.filter((name) => name.startsWith('btf/') && name !== 'btf/vmlinux').length;
    const debugInfo = names.includes('sources');
    const summary = `${counted(modules, 'module')}${debugInfo ? ' and debug information' : ''}`;
    return { summary, modules, debugInfo };
  } catch (error) {
    if (!(error instanceof TaplineError)) throw error;
    return { summary: error.message };
  }
}

function list({ architecture, json }: Settings): void {
  const kernels = storedKernels()
    .filter((kernel) => (architecture ?? kernel.architecture) === kernel.architecture)
    .map((kernel) => ({ ...kernel, ...contentsOf(kernel) }));
  const width = Math.max(0, ...kernels.map(({ release }) => release.length));
  const lines = kernels.map(
    ({ release, architecture, scope, summary }) =>
      `${release.padEnd(width)}  ${architecture.padEnd(6)}  ${scope}  ${summary}\n`,
  );
  if (json) process.stdout.write(jsonText(kernels));
  else
    process.stdout.write(
      lines.join('') || 'The store is empty. Add a kernel with: tapline-server kernels add KERNEL\n',
    );
}

/** Nothing is removed unless every release is there. */
function remove(releases: string[], { scope, architecture }: Settings): void {
  const kernels = [...new Set(releases)].flatMap((release) => {
    const stored = findStored(release, architecture);
    const inScope = stored.filter((kernel) => kernel.scope === scope);
    if (inScope.length > 0) return inScope;
    const closest = closestName(
      release,
      storedKernels().map((kernel) => kernel.release),
    );
    const elsewhere =
      scope === 'user'
        ? "It is in the host's store: add --all-users."
        : 'It is in your own store: leave out --all-users.';
    const unknown = closest ? `Did you mean ${closest}?` : 'Run tapline-server kernels list to see what is.';
    throw new TaplineError(
      'unknown-kernel',
      `the kernel ${release} is not in the store`,
      stored.length > 0 ? elsewhere : unknown,
    );
  });
  for (const kernel of kernels) {
    removeStored(kernel);
    process.stdout.write(`Removed ${kernel.release} for ${kernel.architecture}.\n`);
  }
}
