// Finds the program or library that a script names, on this host or in a copy of another's files.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isOutOfFiles, TaplineError, readStart } from '@tapline/base';
import type { TargetFile } from '../target.ts';
import { targetFile } from './files.ts';
import { resolveOnHost } from './process-files.ts';
import { resolveInRoot } from './roots.ts';

export interface BinarySearch {
  /** The folder that stands for the target's `/`. */
  sysroot?: string;
  /** The target's PATH and LD_LIBRARY_PATH. */
  environment: Record<string, string | undefined>;
}

const MOST_INTERPRETERS = 4;
/** For Node.js to read at once. */
const TOO_LARGE = 2 ** 31;

/**
 * A script stands for its interpreter. Only ELF files are given out, so that a server which asks for a "binary"
 * learns nothing of any other file.
 */
export function findBinary(name: string, search: BinarySearch, depth = 0): TargetFile | undefined {
  const variable = /\.so(\.|$)/.test(name) ? 'LD_LIBRARY_PATH' : 'PATH';
  const folders = name.includes('/') ? [] : (search.environment[variable] ?? '').split(':').filter(Boolean);
  for (const candidate of [...folders.map((folder) => join(folder, name)), name]) {
    try {
      const path = search.sysroot === undefined ? resolveOnHost(candidate) : resolveInRoot(search.sysroot, candidate);
      const file = join(search.sysroot ?? '/', path);
      const start = statSync(file).isFile() ? readStart(file, 256) : '';
      if (start.startsWith('\x7fELF')) return targetFile(readWhole(file), path);
      const interpreter = /^#!\s*(?:\S*\/env\s+(?:-\S+\s+)*)?(\S+)/.exec(start)?.[1];
      if (interpreter && depth < MOST_INTERPRETERS) return findBinary(interpreter, search, depth + 1);
    } catch (error) {
      // As a shell does, pass over what is missing or unreadable.
      if (isOutOfFiles(error) || error instanceof TaplineError) throw error;
    }
  }
  return undefined;
}

function readWhole(file: string): Buffer {
  if (statSync(file).size < TOO_LARGE) return readFileSync(file);
  const remedy = 'Make it smaller with objcopy --compress-debug-sections, or with strip -g.';
  throw new TaplineError('bad-elf', `${file} is too large: a program or its debug file must be under 2 GiB`, remedy);
}
