// A Debian package is an ar archive, whose member data.tar holds the files.
import { statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorReason, TaplineError } from '@tapline/base';
import { extract } from 'tar/extract';
import { decompressedChunks } from './decompress.ts';

const MEMBER_HEADER_BYTES = 60;
const KERNEL_FOLDERS = /^(\.\/)?(usr\/lib\/debug\/)?(boot|(usr\/)?lib\/modules)\//;

function dataMember(deb: Buffer): Buffer | undefined {
  for (let at = '!<arch>\n'.length; at + MEMBER_HEADER_BYTES <= deb.length;) {
    const header = deb.toString('latin1', at, (at += MEMBER_HEADER_BYTES));
    const size = Number(/^\d+/.exec(header.slice(48, 58))?.[0]);
    if (!(at + size <= deb.length)) break;
    if (header.startsWith('data.tar')) return deb.subarray(at, at + size);
    at += size + (size % 2);
  }
  return undefined;
}

/** Writes the plain files that could be a kernel's into the folder. */
export async function unpackDeb(deb: Buffer, source: string, folder: string): Promise<void> {
  try {
    const data = dataMember(deb);
    if (!data) throw new Error('it is cut short');
    const files = extract({
      cwd: folder,
      strict: true,
      preserveOwner: false,
      filter: (path, entry) => 'type' in entry && entry.type === 'File' && KERNEL_FOLDERS.test(path),
    });
    const written = new Promise((resolve) => files.once('close', resolve));
    await pipeline(async function* () {
      for await (const { buffer, byteOffset, length } of decompressedChunks(data, source)) {
        yield Buffer.from(buffer, byteOffset, length);
      }
    }, files);
    await written;
  } catch (cause) {
    if (cause instanceof TaplineError) throw cause;
    // tar reports a folder that it could not make as one that is missing.
    const { bavail, ffree, files } = statfsSync(folder);
    if (bavail === 0 || (files > 0 && ffree === 0)) {
      const message = `cannot unpack ${source} in ${dirname(folder)}: no space left on device`;
      throw new TaplineError('cannot-write', message, 'Free some space there, or set TMPDIR to another folder.', {
        cause,
      });
    }
    const remedy = 'Download it again, and check that the temporary folder has room for its files.';
    throw new TaplineError('bad-package', `cannot unpack ${source}: ${errorReason(cause)}`, remedy, { cause });
  }
}
