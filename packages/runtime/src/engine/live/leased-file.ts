// A regular file whose open(2) blocks until `admit` is called. See "Leases" in fcntl(2).
import { closeSync, fchmodSync, fchownSync, openSync, readSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import type { Owner } from '../../kernel/host/owner.ts';
import { failedWith, libcFunction } from '../../kernel/libc/libc.ts';

const F_SETLEASE = 1024;
const F_GETLEASE = 1025;
const [F_RDLCK, F_WRLCK, F_UNLCK] = [0, 1, 2];
const CHUNK_BYTES = 64 * 1024;

const fcntl = libcFunction('fcntl', 'int', ['int', 'int', 'long']);

export class LeasedFile {
  private readonly fd: number;

  /** It is made as `draft`, so that it has its lease from the moment that it replaces `path`. */
  constructor(path: string, draft: string, mode: number, { uid, gid }: Owner) {
    this.fd = openSync(draft, 'wx+', 0);
    try {
      fcntl(this.fd, F_SETLEASE, F_WRLCK);
      fchmodSync(this.fd, mode);
      if (uid !== process.geteuid?.()) fchownSync(this.fd, uid, gid);
      renameSync(draft, path);
    } catch (error) {
      closeSync(this.fd);
      rmSync(draft, { force: true });
      throw error;
    }
  }

  /** What someone is waiting to open it for. The kernel sends SIGIO when this changes. */
  get wantedFor(): 'read' | 'write' | undefined {
    const lease = fcntl(this.fd, F_GETLEASE, 0);
    return lease === F_WRLCK ? undefined : lease === F_RDLCK ? 'read' : 'write';
  }

  /** After `admit`. Only a file that nobody else has open can be leased again. */
  get isInUse(): boolean {
    try {
      fcntl(this.fd, F_SETLEASE, F_WRLCK);
      return false;
    } catch (error) {
      if (failedWith(error, 'EAGAIN')) return true;
      throw error;
    }
  }

  fill(bytes: Uint8Array): void {
    writeFileSync(this.fd, bytes);
  }

  /** Releases the lease, so that blocked opens complete. */
  admit(): void {
    try {
      fcntl(this.fd, F_SETLEASE, F_UNLCK);
    } catch (error) {
      // The kernel takes back a lease whose holder keeps others waiting for long.
      if (!failedWith(error, 'EAGAIN')) throw error;
    }
  }

  /** The next part of what has been written. */
  take(): Buffer {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    return chunk.subarray(0, readSync(this.fd, chunk));
  }

  /** Closing the file also releases its lease. */
  close(): void {
    closeSync(this.fd);
  }
}
