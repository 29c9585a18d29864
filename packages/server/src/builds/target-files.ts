// The server's in-memory cache of target files, keyed by the digest that the server computed. No request depends on an
// earlier one, and no client can name a file on disk.
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256, TaplineError } from '@tapline/base';
import type { TargetFile, TargetQuery } from '@tapline/module';
import type { FileDescription } from '../protocol/messages.ts';
import type { FileSource } from './file-source.ts';
import { busy, MEBIBYTE } from './limits.ts';
import { RecentFiles } from './recent-files.ts';

const KEPT_BYTES = 512 * MEBIBYTE;
const MAX_BYTES_OF_ONE_BUILD = 512 * MEBIBYTE;
const MAX_BYTES_OF_ALL_BUILDS = 1024 * MEBIBYTE;
const UPLOAD_WAIT_MS = 5000;

/** What one build has fetched. It counts against the server's memory until the build ends. */
export interface Reservation {
  bytes: number;
}

export class TargetFiles {
  readonly #recent = new RecentFiles(KEPT_BYTES);
  readonly #arriving = new Map<string, Promise<TargetFile>>();
  #reservedBytes = 0;

  held(digest: string): TargetFile | undefined {
    return this.#recent.find(digest);
  }

  async obtain(
    query: TargetQuery,
    { digest, size, path }: FileDescription,
    source: FileSource,
    reservation: Reservation,
  ): Promise<TargetFile> {
    const theirs = this.#arriving.get(digest);
    if (theirs) await this.#waitFor(theirs);
    const known = this.#recent.find(digest);
    if (known) return { ...known, path };
    this.#reserve(size, reservation);
    const arrival = this.#fetch(query, digest, size, source);
    this.#arriving.set(digest, arrival);
    try {
      return { ...(await arrival), path };
    } finally {
      if (this.#arriving.get(digest) === arrival) this.#arriving.delete(digest);
    }
  }

  release(reservation: Reservation): void {
    this.#reservedBytes -= reservation.bytes;
    reservation.bytes = 0;
  }

  /**
   * Waits for another client's upload of the same file, so that a fleet sends its kernel once. The wait has a timeout.
   */
  async #waitFor(arrival: Promise<TargetFile>): Promise<void> {
    await Promise.race([arrival.catch(() => undefined), sleep(UPLOAD_WAIT_MS, undefined, { ref: false })]);
  }

  async #fetch(query: TargetQuery, digest: string, size: number, source: FileSource): Promise<TargetFile> {
    const bytes = new Uint8Array(new SharedArrayBuffer(size));
    await source.fetch(query, bytes);
    if (sha256(bytes) === digest) return this.#recent.keep({ bytes, digest });
    throw new TaplineError('bad-request', 'an uploaded file does not have the digest that was given', 'Try again.');
  }

  #reserve(size: number, reservation: Reservation): void {
    if (reservation.bytes + size > MAX_BYTES_OF_ONE_BUILD) {
      throw new TaplineError(
        'over-limit',
        `the build needs more than ${MAX_BYTES_OF_ONE_BUILD / MEBIBYTE} MiB of the target's files`,
        'Probe fewer or smaller binaries in one script, or build without a server.',
      );
    }
    if (this.#reservedBytes + size > MAX_BYTES_OF_ALL_BUILDS) throw busy('it is taking in too many large files');
    this.#reservedBytes += size;
    reservation.bytes += size;
  }
}
