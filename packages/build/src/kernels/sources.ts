// What the store keeps of a kernel's debug information: where each function is, for `NAME@FILE`, and the DWARF of the
// built-in code in pages, for `kernel.statement`.
import { readFileSync } from 'node:fs';
import { showProgress } from '@tapline/base/cli';
import { cutIntoPages, Dwarf } from '@tapline/debuginfo/dwarf';
import { Elf, hasDwarf, isElf } from '@tapline/debuginfo/elf';
import { answerName, listFile, type TargetDescription, targetFile } from '@tapline/module/targets';
import { readModules } from './describe.ts';
import type { KernelFiles } from './locate.ts';

interface Definition {
  name: string;
  file: string;
  line: number;
  /** Where its unit starts. */
  unit: number;
}

function definitionsIn(elf: Elf): Definition[] {
  if (!hasDwarf(elf)) return [];
  return new Dwarf({ program: elf, debug: elf }).outOfLineFunctions().flatMap((instance) => {
    const place = instance.declaration();
    return place && instance.name !== '' ? { ...place, name: instance.name, unit: instance.entry.unit.start } : [];
  });
}

const placeOf = ({ name, file, line }: Definition): string => `${name} ${file}:${line}`;

function addPages({ files }: TargetDescription, elf: Elf, definitions: Definition[]): void {
  const textStart = elf.symbols().find(({ name }) => name === '_stext')?.address;
  if (textStart === undefined) return;
  const index = [`text ${textStart.toString(16)}`];
  for (const { name, size, pages } of cutIntoPages(elf)) {
    index.push(`section ${name} ${size}`);
    pages.forEach((page, number) =>
      files.set(answerName({ kind: 'dwarf', part: `${name}/${number}` }), targetFile(page)),
    );
  }
  const names = new Map<string, string>();
  for (const { name, file, unit } of definitions) {
    const key = `unit ${unit} ${file}`;
    names.set(key, `${names.get(key) ?? key} ${name}`);
  }
  files.set(answerName({ kind: 'dwarf', part: 'index' }), listFile([...index, ...names.values()]));
}

export async function addSources(description: TargetDescription, paths: KernelFiles): Promise<TargetDescription> {
  if (paths.debugImage !== undefined) showProgress("Reading the kernel's debug information");
  const bytes = paths.debugImage === undefined ? undefined : readFileSync(paths.debugImage);
  const image = bytes && isElf(bytes) ? new Elf(bytes) : undefined;
  const builtIn = image ? definitionsIn(image) : [];
  if (!image || builtIn.length === 0) return description;
  addPages(description, image, builtIn);
  const modules = await readModules(paths.debugModules, (elf) => definitionsIn(elf).map(placeOf));
  const inModules = [...modules].flatMap(([module, places]) => places.map((place) => `${place} [${module}]`));
  description.files.set(answerName({ kind: 'sources' }), listFile([...builtIn.map(placeOf), ...inModules]));
  return description;
}
