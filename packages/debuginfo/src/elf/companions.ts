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

/** A file's names are bytes. The runtime's paths are too, and the compiler's are text. */
const spellingsOf = (name: string): string[] => [...new Set([name, Buffer.from(name, 'latin1').toString()])];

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
    const names = spellingsOf(new Cursor(binary.elf.contents(link), 'ELF').string());
    const folder = posix.dirname(binary.path);
    paths.push(
      ...[folder, `${folder}/.debug`, DEBUG_ROOT + folder].flatMap((place) =>
        names.map((name) => posix.join(place, name)),
      ),
    );
  }
  // With no build ID to compare, code of another size is the sign of another build.
  const codeSize = (elf: Elf): number | undefined => elf.section('.text')?.size;
  return firstFile(
    paths,
    read,
    (elf) => elf.buildId() === id && codeSize(elf) === codeSize(binary.elf) && isWanted(elf),
  );
}

/** DWARF 5's form of the link. The shared file has one too, with no name, in place of a build ID. */
function supplementLink(elf: Elf): { name: string; id: string } | undefined {
  const link = elf.section('.debug_sup');
  if (!link) return undefined;
  // u16 version | u8 whether this is the shared file | name | checksum
  const cursor = new Cursor(elf.contents(link), 'ELF', 3);
  return { name: cursor.string(), id: cursor.bytes(cursor.uleb()).toString('hex') };
}

function sharedLink(debug: Elf): { name: string; id: string } | undefined {
  const link = debug.section('.gnu_debugaltlink');
  if (!link) return supplementLink(debug);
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
  const paths = spellingsOf(name).map((path) => posix.resolve(posix.dirname(debug.path), path));
  return firstFile([...paths, buildIdPath(id)], read, (elf) => (supplementLink(elf)?.id ?? elf.buildId()) === id);
}

function searchPathOf({ path, elf }: ElfFile): string[] {
  const folders = elf.dependencies().searchPath.flatMap(spellingsOf);
  return folders.map((folder) => folder.replace(/\$(ORIGIN|\{ORIGIN\})/, () => posix.dirname(path)));
}

const rpathOf = (file: ElfFile): string[] => (file.elf.dependencies().isRpath ? searchPathOf(file) : []);

/**
 * A library that a program names, looked for in the order of ld.so(8), but for its cache. Given a bare name, `read`
 * searches LD_LIBRARY_PATH. `inherited` is the DT_RPATH of the files that led to this one.
 */
export function findLibrary(
  name: string,
  program: ElfFile,
  read: ReadElf,
  inherited: string[] = [],
): ElfFile | undefined {
  const { architecture } = program.elf;
  const own = searchPathOf(program);
  const [before, after] = program.elf.dependencies().isRpath ? [[...own, ...inherited], []] : [[], own];
  const system = [`lib/${MULTIARCH[architecture ?? 'x86_64']}`, 'lib64', 'lib'];
  const folders = [
    ...before,
    '',
    ...after,
    ...system.flatMap((folder) => [`/${folder}`, `/usr/${folder}`, `/usr/local/${folder}`]),
  ];
  const paths = name.includes('/') ? [name] : folders.map((folder) => posix.join(folder, name));
  return firstFile(paths, read, (elf) => elf.architecture === architecture);
}

/** Every library that a program is linked with, through other libraries too, by the name that it is needed under. */
export function findLibraries(program: ElfFile, read: ReadElf): Map<string, ElfFile> {
  const found = new Map<string, ElfFile>();
  const users = [{ user: program, inherited: [] as string[] }];
  for (const { user, inherited } of users) {
    const passedOn = [...rpathOf(user), ...inherited];
    for (const name of user.elf.dependencies().libraries) {
      const library = found.has(name) ? undefined : findLibrary(name, user, read, inherited);
      if (!library) continue;
      found.set(name, library);
      users.push({ user: library, inherited: passedOn });
    }
  }
  return found;
}
