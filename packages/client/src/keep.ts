// `-k`: leaves what each pass made in a temporary folder.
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

/** Returns the note that says where. A build gives only its last pass's output, so each listing takes a build of its own. */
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

// Saves a module where the user asked for it.

export function saveModule(path: string, bytes: Uint8Array): void {
  try {
    writeAtomically(path, bytes, { mode: 0o666 & ~process.umask(), disposable: true });
  } catch (error) {
    throw cannotWrite(path, error, 'Choose a folder that exists and that you can write to: -m FOLDER/NAME.');
  }
}
