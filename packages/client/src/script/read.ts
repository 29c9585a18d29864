// Reads a script from a file or from standard input.
import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { SourceFile } from '@tapline/compiler';
import { decodeSource } from '@tapline/compiler/decode';
import { closestName, errorCode, errorReason, TaplineError } from '@tapline/module';

/** What messages call a script that has no file. */
export const UNNAMED_SCRIPT = '<input>';

/** Far beyond any script. It stops a device or a log that was named by mistake from filling the memory. */
const MOST_MEGABYTES = 64;

export async function readScript(path: string): Promise<SourceFile> {
  const name = path === '-' ? UNNAMED_SCRIPT : path;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === '-' ? (process.stdin as AsyncIterable<Buffer>) : chunksOf(path)) {
      chunks.push(chunk);
      if ((size += chunk.length) > MOST_MEGABYTES * 2 ** 20) throw new Error(`it is over ${MOST_MEGABYTES} MB`);
    }
  } catch (cause) {
    throw new TaplineError('cannot-read', `cannot read ${name}: ${errorReason(cause)}`, remedyFor(path, cause), {
      cause,
    });
  }
  const bytes = Buffer.concat(chunks);
  if (path.endsWith('.tapl') && bytes.includes(0)) {
    throw new TaplineError('usage', `${path} is a module, not a script`, `Run it with: tapline-run ${path}`);
  }
  return { name, text: decodeSource(bytes) };
}

/** A stream would be slower to load than the script is to read. */
function* chunksOf(path: string): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    const chunk = Buffer.allocUnsafe(64 * 1024);
    for (let length; (length = readSync(file, chunk)) > 0;) yield Buffer.from(chunk.subarray(0, length));
  } finally {
    closeSync(file);
  }
}

function remedyFor(path: string, cause: unknown): string {
  if (/\bprobe\s.*\{/s.test(path)) return 'To give a script on the command line, put -e before it.';
  if (/^[\u2010-\u2015\u2212]/.test(path)) return 'That is a typographic dash. Type the option again, with a plain -.';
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
