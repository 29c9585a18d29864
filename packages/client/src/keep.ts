// Saves a build's products: the module for `-m`, and each pass's output for `-k`.
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cannotWrite, saveFile, writeAtomically } from '@tapline/base';
import type { CompileRequest } from '@tapline/compiler';
import type { Built } from './build.ts';

const REMEDY = 'Set TMPDIR to a folder that you can write to.';
const LISTINGS = [
  [1, 'parsed.stp'],
  [2, 'elaborated.txt'],
  [3, 'translated.txt'],
] as const;

/**
 * `-k`: writes each pass's output to a temporary directory, and returns a note that names it. A build returns only its
 * last pass's output, so each listing needs its own build.
 */
export async function keepFiles(
  request: CompileRequest,
  built: Built,
  build: (request: CompileRequest) => Promise<Built>,
): Promise<string> {
  const folder = makeTemporaryFolder();
  const keep = (name: string, bytes: Uint8Array): void => saveFile(join(folder, name), bytes, REMEDY);
  keep('script.stp', Buffer.from(request.script.text, 'latin1'));
  for (const [lastPass, file] of LISTINGS.slice(0, request.options?.lastPass)) {
    const result = await build({ ...request, options: { ...request.options, lastPass } });
    if (result.outcome !== 'listing') break;
    keep(file, Buffer.from(result.listing, 'latin1'));
  }
  if (built.outcome === 'module') keep(`${built.name}.tapl`, built.bytes);
  return `Keeping temporary directory "${folder}"`;
}

function makeTemporaryFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'tapline-'));
  } catch (cause) {
    throw cannotWrite(tmpdir(), cause, REMEDY);
  }
}

export function saveModule(path: string, bytes: Uint8Array): void {
  try {
    writeAtomically(path, bytes, { mode: 0o666 & ~process.umask(), disposable: true });
  } catch (error) {
    throw cannotWrite(path, error, 'Choose a folder that exists and that you can write to: -m FOLDER/NAME.');
  }
}
