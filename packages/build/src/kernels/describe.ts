// Reads what builds need out of a kernel's files.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { TaplineError } from '@tapline/base';
import { showProgress } from '@tapline/base/cli';
import { Elf } from '@tapline/debuginfo/elf';
import { moduleBtf, traceableModuleFunctions } from '@tapline/debuginfo/kernel';
import type { TargetFile, TargetQuery } from '@tapline/module';
import {
  answerName,
  functionListFile,
  isRelease,
  listFile,
  type TargetDescription,
  targetFile,
} from '@tapline/module/targets';
import { KERNEL_BTF } from '../queries.ts';
import { notAKernel, unwrapKernel } from './boot-image.ts';
import { decompress } from './decompress.ts';
import { type KernelFiles, MODULE_ENDING } from './locate.ts';

/** Hands each module to `read` by the name that the kernel knows it by, one at a time, since they are many. */
export async function readModules<T>(paths: string[], read: (module: Elf) => T): Promise<Map<string, T>> {
  const results = new Map<string, T>();
  for (const [done, path] of paths.entries()) {
    showProgress(`Reading the kernel's modules: ${done} of ${paths.length}`);
    const name = basename(path).replace(MODULE_ENDING, '').replaceAll('-', '_');
    const bytes = await decompress(readFileSync(path), basename(path));
    try {
      results.set(name, read(new Elf(bytes)));
    } catch (cause) {
      if (!(cause instanceof TaplineError)) throw cause;
      throw new TaplineError(cause.code, `${path}: ${cause.message}`, 'Unpack or build the kernel again.', { cause });
    }
  }
  return results;
}

export async function describeKernel(paths: KernelFiles): Promise<TargetDescription> {
  const source = basename(paths.image);
  const image = await unwrapKernel(readFileSync(paths.image), source);
  const { architecture } = image;
  const release = image.release();
  if (!architecture || !isRelease(release)) throw notAKernel(source);
  const btf = image.btf();
  if (!btf?.length) {
    throw new TaplineError('no-btf', `the kernel ${release} has no BTF`, 'Build it with CONFIG_DEBUG_INFO_BTF=y.');
  }

  const files = new Map<string, TargetFile>();
  const answer = (query: TargetQuery, file: TargetFile): unknown => files.set(answerName(query), file);
  answer(KERNEL_BTF, targetFile(btf));
  const config = paths.config === undefined ? image.config() : readFileSync(paths.config);
  if (config) answer({ kind: 'config' }, targetFile(config));

  const modules = await readModules(paths.modules, (module) => {
    const types = moduleBtf(module);
    // Copies the section, so that the rest of the module's buffer can be freed.
    return { btf: types && new Uint8Array(types), functions: traceableModuleFunctions(module) };
  });
  modules.delete('vmlinux');
  for (const [module, { btf }] of modules) if (btf) answer({ kind: 'btf', module }, targetFile(btf));
  answer({ kind: 'modules' }, listFile([...modules].flatMap(([name, { btf }]) => (btf ? [name] : []))));

  const builtIn = image.traceableFunctions();
  const inModules = [...modules].flatMap(([module, { functions }]) => functions.map((name) => `${name} [${module}]`));
  if (builtIn) answer({ kind: 'functions' }, functionListFile([...builtIn, ...inModules]));
  return { release, architecture, files };
}
