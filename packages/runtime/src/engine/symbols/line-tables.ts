// The line tables of the few files that were last asked about. Each keeps its debug file open, to read it as needed.
import { attempt } from '@tapline/base';
import { SourceLines } from '@tapline/debuginfo/dwarf';
import type { Elf, ElfFile } from '@tapline/debuginfo/elf';
import { DebugFiles, type DebugSources } from './debug-files.ts';
import { RecentCache } from './recent-cache.ts';

const MOST_TABLES = 16;
const MOST_ABSENCES = 4096;

interface Loaded {
  files: DebugFiles;
  debug?: { elf: Elf; lines: SourceLines };
}

export class LineTables {
  private readonly tables = new RecentCache<string, Loaded>({
    budget: MOST_ABSENCES,
    weigh: ({ debug }) => (debug ? MOST_ABSENCES / MOST_TABLES : 1),
    onDrop: ({ files }) => files.close(),
  });

  constructor(private readonly sources: DebugSources) {}

  /** `find` is called once for a `key`. `addressIn` gives the address as the debug file numbers it. */
  lookUp(
    key: string,
    roots: readonly string[],
    find: (files: DebugFiles) => ElfFile | undefined,
    addressIn: (debug: Elf) => bigint,
  ): ReturnType<SourceLines['at']> {
    const { debug } = this.tables.obtain(key, () => {
      const files = new DebugFiles(this.sources, roots);
      const file = attempt(() => find(files));
      if (!file) files.close();
      const shared = file && attempt(() => files.findShared(file));
      return { files, debug: file && { elf: file.elf, lines: new SourceLines(file.elf, shared?.elf) } };
    });
    return debug && attempt(() => debug.lines.at(Number(BigInt.asIntN(64, addressIn(debug.elf)))));
  }

  close(): void {
    this.tables.clear();
  }
}
