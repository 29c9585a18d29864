// What an uncompressed kernel module says about itself.
import type { Elf } from '../elf/elf.ts';
import { relocationsOf } from '../elf/relocations.ts';

const TRACE_SITE_LISTS = ['__mcount_loc', '__patchable_function_entries'];
/** A site follows a landing pad, or on arm64 comes two instructions before its function. */
const SITE_DISTANCES = [0n, 4n, -8n];

/** The same bytes as the loaded module's file in /sys/kernel/btf. */
export function moduleBtf(module: Elf): Buffer | undefined {
  const section = module.section('.BTF');
  // The kernel rewrites BTF that brings a base of its own, so the file's bytes would match no host's.
  return section?.size && !module.section('.BTF.base') ? module.contents(section) : undefined;
}

/** The functions that ftrace will offer once the module has loaded. */
export function traceableModuleFunctions(module: Elf): string[] {
  const sections = module.sections();
  const sites = new Set(
    sections
      .filter(({ name }) => TRACE_SITE_LISTS.includes(name))
      .flatMap((list) => relocationsOf(module, list))
      .filter(({ section }) => !sections[section]?.name.startsWith('.init'))
      .map(({ section, value }) => `${section} ${value}`),
  );
  return module
    .symbols()
    .filter(({ kind, name }) => kind === 'function' && !name.startsWith('__pfx_'))
    .filter(({ section, address }) => SITE_DISTANCES.some((distance) => sites.has(`${section} ${address + distance}`)))
    .map(({ name }) => name);
}
