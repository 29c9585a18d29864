// Reads a script from a file or from standard input.
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { closestName, errorCode, errorReason, TaplineError } from '@tapline/base';
import { dashRemedy } from '@tapline/base/cli';
import type { SourceFile } from '@tapline/compiler';
import { decodeSource } from '@tapline/compiler/decode';
import { readInput } from '../read-input.ts';

/** What messages call a script that has no file. */
export const UNNAMED_SCRIPT = '<input>';

/** Far beyond any script. The compiler has the true limit. */
const MOST_MEBIBYTES = 64;

export async function readScript(path: string): Promise<SourceFile> {
  const name = path === '-' ? UNNAMED_SCRIPT : path;
  let bytes: Buffer;
  try {
    bytes = await readInput(path, MOST_MEBIBYTES);
  } catch (cause) {
    throw new TaplineError('cannot-read', `cannot read ${name}: ${errorReason(cause)}`, remedyFor(path, cause), {
      cause,
    });
  }
  if (path.endsWith('.tapl') && bytes.includes(0)) {
    throw new TaplineError('usage', `${path} is a module, not a script`, `Run it with: tapline-run ${path}`);
  }
  return { name, text: decodeSource(bytes) };
}

function remedyFor(path: string, cause: unknown): string {
  if (/\bprobe\s.*\{/s.test(path)) return 'To give a script on the command line, put -e before it.';
  const dash = dashRemedy(path);
  if (dash) return dash;
  const neighbour = errorCode(cause) === 'ENOENT' && closestName(basename(path), namesIn(dirname(path)));
  return neighbour ? `Did you mean ${join(dirname(path), neighbour)}?` : 'Give the path of a script that you can read.';
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
