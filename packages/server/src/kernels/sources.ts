// A kernel's DWARF takes gigabytes. The store keeps only the part that `NAME@FILE` needs: where each function is.
import { readFileSync } from 'node:fs';
import { Dwarf } from '@tapline/debuginfo/dwarf';
import { Elf, hasDwarf, isElf } from '@tapline/debuginfo/elf';
import { answerName, listFile, type TargetDescription } from '@tapline/module/targets';
import { readModules } from './describe.ts';
import type { KernelFiles } from './locate.ts';

function placesIn(elf: Elf): string[] {
  if (!hasDwarf(elf)) return [];
  return new Dwarf({ program: elf, debug: elf }).outOfLineFunctions().flatMap((instance) => {
    const place = instance.declaration();
    return place && instance.name !== '' ? `${instance.name} ${place.file}:${place.line}` : [];
  });
}

function placesInImage(path: string | undefined): string[] {
  const bytes = path === undefined ? undefined : readFileSync(path);
  return bytes && isElf(bytes) ? placesIn(new Elf(bytes)) : [];
}

export async function addSources(description: TargetDescription, paths: KernelFiles): Promise<TargetDescription> {
  const builtIn = placesInImage(paths.debugImage);
  if (builtIn.length === 0) return description;
  const modules = await readModules(paths.debugModules, placesIn);
  const inModules = [...modules].flatMap(([module, places]) => places.map((place) => `${place} [${module}]`));
  description.files.set(answerName({ kind: 'sources' }), listFile([...builtIn, ...inModules]));
  return description;
}
