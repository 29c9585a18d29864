// Finds the file that holds what was stripped from a binary.
import { closeSync } from 'node:fs';
import { asByteString, attempt } from '@tapline/base';
import {
  Elf,
  findDebugFile,
  findSharedDebugFile,
  sharedBuildId,
  type ElfFile,
  type ReadElf,
} from '@tapline/debuginfo/elf';
import { openPlainFile, sourceOf, type Reader } from '../../kernel/host/open-file.ts';

export interface DebugSources {
  reader?: Reader;
  /** Gives the path of the debug file for a build ID, once it has fetched it. */
  download?(buildId: string): string | undefined;
}

/** Opens files for as long as a table is being read from them. */
export class DebugFiles {
  private readonly descriptors: number[] = [];

  /** `roots` are what to put before a path, in turn. */
  constructor(
    private readonly sources: DebugSources,
    private readonly roots: readonly string[],
  ) {}

  /** `needs` says whether a file has what is wanted. The binary itself may. */
  find(binary: ElfFile, needs: (elf: Elf) => boolean): ElfFile | undefined {
    return this.search((read) => findDebugFile(binary, read, needs)) ?? this.fetch(binary.elf.buildId());
  }

  findShared(debug: ElfFile): ElfFile | undefined {
    return this.search((read) => findSharedDebugFile(debug, read)) ?? this.fetch(sharedBuildId(debug.elf));
  }

  /** The first of these files that has the build ID and the wanted contents. */
  among(paths: string[], buildId: string, needs: (elf: Elf) => boolean): ElfFile | undefined {
    for (const path of paths) {
      const file = this.open(path);
      if (file && attempt(() => file.elf.buildId() === buildId && needs(file.elf))) return file;
    }
    return this.fetch(buildId);
  }

  close(): void {
    for (const fd of this.descriptors.splice(0)) closeSync(fd);
  }

  private search(look: (read: ReadElf) => ElfFile | undefined): ElfFile | undefined {
    for (const root of this.roots) {
      const found = attempt(() => look((path) => this.read(root + path)));
      if (found) return found;
    }
    return undefined;
  }

  private fetch(buildId: string | undefined): ElfFile | undefined {
    const path = buildId && this.sources.download?.(buildId);
    return path ? this.open(asByteString(path)) : undefined;
  }

  private open(path: string): ElfFile | undefined {
    const file = this.read(path);
    return file && attempt(() => ({ path, elf: new Elf(file.bytes) }));
  }

  private read(path: string): ReturnType<ReadElf> {
    const file = openPlainFile(path, this.sources.reader);
    if (!file) return undefined;
    this.descriptors.push(file.fd);
    const descriptor = (): number => {
      if (this.descriptors.includes(file.fd)) return file.fd;
      throw new Error(`${path} is closed`);
    };
    return { bytes: sourceOf(file.stats.size, descriptor) };
  }
}
