// The target files that the server holds. Each is filed under the digest that the server computed, in memory
// alone, so no request depends on an earlier one and no client names anything on the disk.
import { sha256, TaplineError, type TargetFile, type TargetQuery } from '@tapline/module';
import type { FileDescription } from '../protocol/messages.ts';
import type { FileSource } from './file-source.ts';
import { busy, MEBIBYTE } from './limits.ts';
import { RecentFiles } from './recent-files.ts';

const KEPT_BYTES = 512 * MEBIBYTE;
const MAX_BYTES_OF_ONE_BUILD = 512 * MEBIBYTE;
const MAX_BYTES_OF_ALL_BUILDS = 1024 * MEBIBYTE;

/** What one build has fetched. It counts against the server's memory until the build ends. */
export interface Allowance {
  bytes: number;
}

export class TargetFiles {
  readonly #recent = new RecentFiles(KEPT_BYTES);
  #reservedBytes = 0;

  async obtain(
    query: TargetQuery,
    { digest, size, path }: FileDescription,
    source: FileSource,
    allowance: Allowance,
  ): Promise<TargetFile> {
    const known = this.#recent.find(digest);
    if (known) return { ...known, path };
    this.#reserve(size, allowance);
    const bytes = new Uint8Array(new SharedArrayBuffer(size));
    await source.fetch(query, bytes);
    if (sha256(bytes) !== digest) {
      throw new TaplineError('bad-request', 'an uploaded file does not have the digest that was given', 'Try again.');
    }
    return { ...this.#recent.keep({ bytes, digest }), path };
  }

  release(allowance: Allowance): void {
    this.#reservedBytes -= allowance.bytes;
    allowance.bytes = 0;
  }

  #reserve(size: number, allowance: Allowance): void {
    if (allowance.bytes + size > MAX_BYTES_OF_ONE_BUILD) {
      throw new TaplineError(
        'over-limit',
        `the build needs more than ${MAX_BYTES_OF_ONE_BUILD / MEBIBYTE} MiB of the target's files`,
        'Probe fewer or smaller binaries in one script, or build without a server.',
      );
    }
    if (this.#reservedBytes + size > MAX_BYTES_OF_ALL_BUILDS) throw busy('it is taking in too many large files');
    this.#reservedBytes += size;
    allowance.bytes += size;
  }
}
