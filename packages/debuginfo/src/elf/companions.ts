// The other files that describe a binary, or that it loads, and where they are looked for.
import { posix } from 'node:path';
import { Cursor } from '../bytes.ts';
import { Elf } from './elf.ts';
import type { ByteSource } from './source.ts';

export interface ElfFile {
  path: string;
  elf: Elf;
}

/** Gives the ELF file at a path of the target's, with the path that its links lead to. */
export type ReadElf = (path: string) => { bytes: Uint8Array | ByteSource; path?: string } | undefined;

export const DEBUG_ROOT = '/usr/lib/debug';
const MULTIARCH = { x86_64: 'x86_64-linux-gnu', arm64: 'aarch64-linux-gnu' };

export const buildIdPath = (id: string): string => `${DEBUG_ROOT}/.build-id/${id.slice(0, 2)}/${id.slice(2)}.debug`;

function firstFile(paths: string[], read: ReadElf, accepts: (elf: Elf) => boolean): ElfFile | undefined {
  for (const path of paths) {
    const file = read(path);
    const elf = file && new Elf(file.bytes);
    if (elf && accepts(elf)) return { path: file.path ?? path, elf };
  }
  return undefined;
}

export function hasDwarf(elf: Elf): boolean {
  return elf.section('.debug_info') !== undefined || elf.section('.zdebug_info') !== undefined;
}

/** The file itself if it has what is wanted; else the one that its build ID or its debug link names, if of the same build. */
export function findDebugFile(binary: ElfFile, read: ReadElf, isWanted = hasDwarf): ElfFile | undefined {
  if (isWanted(binary.elf)) return binary;
  const id = binary.elf.buildId();
  const paths = id === undefined ? [] : [buildIdPath(id)];
  const link = binary.elf.section('.gnu_debuglink');
  if (link) {
    const name = new Cursor(binary.elf.contents(link), 'ELF').string();
    const folder = posix.dirname(binary.path);
    paths.push(...[folder, `${folder}/.debug`, DEBUG_ROOT + folder].map((place) => posix.join(place, name)));
  }
  // With no build ID to compare, code of another size is the sign of another build.
  const codeSize = (elf: Elf): number | undefined => elf.section('.text')?.size;
  return firstFile(
    paths,
    read,
    (elf) => elf.buildId() === id && codeSize(elf) === codeSize(binary.elf) && isWanted(elf),
  );
}

function sharedLink(debug: Elf): { name: string; id: string } | undefined {
  const link = debug.section('.gnu_debugaltlink');
  if (!link) return undefined;
  const contents = debug.contents(link);
  const name = new Cursor(contents, 'ELF').string();
  return { name, id: contents.toString('hex', name.length + 1) };
}

export const sharedBuildId = (debug: Elf): string | undefined => sharedLink(debug)?.id;

/** The file into which dwz moved what several debug files share. */
export function findSharedDebugFile(debug: ElfFile, read: ReadElf): ElfFile | undefined {
  const link = sharedLink(debug.elf);
  if (!link) return undefined;
  const { name, id } = link;
  const paths = [posix.resolve(posix.dirname(debug.path), name), buildIdPath(id)];
  return firstFile(paths, read, (elf) => elf.buildId() === id);
}

/** A library that a program names. Given a bare name, `read` searches LD_LIBRARY_PATH. */
export function findLibrary(name: string, program: ElfFile, read: ReadElf): ElfFile | undefined {
  const { architecture } = program.elf;
  const origin = posix.dirname(program.path);
  const own = program.elf.dependencies().searchPath.map((folder) => folder.replace(/\$(ORIGIN|\{ORIGIN\})/, origin));
  const system = [`lib/${MULTIARCH[architecture ?? 'x86_64']}`, 'lib64', 'lib'];
  const folders = [...own, ...system.flatMap((folder) => [`/${folder}`, `/usr/${folder}`, `/usr/local/${folder}`])];
  const paths = name.includes('/') ? [name] : [name, ...folders.map((folder) => posix.join(folder, name))];
  return firstFile(paths, read, (elf) => elf.architecture === architecture);
}

/** Every library that a program is linked with, through other libraries too, by the name that it is needed under. */
export function findLibraries(program: ElfFile, read: ReadElf): Map<string, ElfFile> {
  const found = new Map<string, ElfFile>();
  const users = [program];
  for (const user of users) {
    for (const name of user.elf.dependencies().libraries) {
      const library = found.has(name) ? undefined : findLibrary(name, user, read);
      if (!library) continue;
      found.set(name, library);
      users.push(library);
    }
  }
  return found;
}
