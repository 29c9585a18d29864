// What a file's dynamic section says of the libraries that it needs.
import { Cursor } from '../bytes.ts';
import { malformed } from '../errors.ts';
import { nameReader } from './names.ts';

export interface Dependencies {
  libraries: string[];
  searchPath: string[];
  /** DT_RPATH, unlike DT_RUNPATH, comes before LD_LIBRARY_PATH, and serves the libraries' own needs too. */
  isRpath: boolean;
}

const TAG = { end: 0, needed: 1, rpath: 15, runpath: 29 } as const;
/** Each library may be looked for in each folder. */
const MOST_OF_EACH = 4096;

export function readDependencies(entries: Buffer, strings: Buffer): Dependencies {
  const libraries: string[] = [];
  const searchPaths = new Map<number, string[]>();
  const nameAt = nameReader(strings);
  for (const cursor = new Cursor(entries, 'ELF'); !cursor.atEnd;) {
    const [tag, value] = [cursor.u64(), cursor.u64()];
    if (tag === TAG.end) break;
    if (tag === TAG.needed) libraries.push(nameAt(value));
    if (tag === TAG.rpath || tag === TAG.runpath) searchPaths.set(tag, nameAt(value).split(':', MOST_OF_EACH + 1));
    if (Math.max(libraries.length, searchPaths.get(tag)?.length ?? 0) > MOST_OF_EACH) {
      throw malformed('ELF', `it names over ${MOST_OF_EACH} libraries, or folders for them`);
    }
  }
  const isRpath = !searchPaths.has(TAG.runpath);
  return { libraries, searchPath: searchPaths.get(isRpath ? TAG.rpath : TAG.runpath) ?? [], isRpath };
}
