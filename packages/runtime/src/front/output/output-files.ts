// `-o` and `-S`: the output file and its rotation.
import { closeSync, constants, fstatSync, ftruncateSync, openSync, rmSync } from 'node:fs';
import { errorCode, errorReason, isDiskFull, TaplineError } from '@tapline/base';
import { formatNow } from '../../kernel/libc/local-time.ts';
import { writeAll, type Destination } from './write-queue.ts';

export interface Rotation {
  megabytes: number;
  /** The oldest file is removed to keep within this many. */
  files?: number;
}

/** Throws to keep a file from being written. */
export type PathCheck = (path: string) => void;

export class OutputFiles implements Destination {
  /** Oldest first. Only a series with a limit remembers more than the current one. */
  private readonly paths: string[] = [];
  private fd: number | undefined;
  private size = 0;
  private number = 0;
  private switchWanted = false;
  /** The file still holds what was in it before. */
  private untouched = true;

  /**
   * Opens the first file at once, so that a bad path fails before anything is loaded. The file is truncated only by the
   * first write, even an empty one, so a refused run leaves earlier output intact.
   */
  constructor(
    private readonly pattern: string,
    private readonly rotation: Rotation | undefined,
    private readonly check?: PathCheck,
  ) {
    this.openNext();
  }

  async write(pieces: Uint8Array[]): Promise<void> {
    const limit = (this.rotation?.megabytes ?? Infinity) * 2 ** 20;
    let batch: Uint8Array[] = [];
    for (const piece of pieces.flatMap((whole) => cutToFit(whole, limit))) {
      if (this.switchWanted || this.size + piece.length > limit) {
        await this.append(batch);
        batch = [];
        this.openNext();
      }
      batch.push(piece);
      this.size += piece.length;
    }
    await this.append(batch);
  }

  /** Takes effect with the next piece, even an empty one. */
  switchFile(): void {
    this.switchWanted = true;
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private async append(pieces: Uint8Array[]): Promise<void> {
    try {
      if (this.fd === undefined) return;
      if (this.untouched && fstatSync(this.fd).isFile()) ftruncateSync(this.fd);
      this.untouched = false;
      await writeAll(this.fd, pieces);
    } catch (error) {
      throw errorCode(error) === 'EPIPE' ? error : cannotWrite(this.paths.at(-1) ?? '', error);
    }
  }

  private openNext(): void {
    const name = this.pattern.includes('%') ? formatNow(this.pattern) : this.pattern;
    const path = name + (this.rotation || this.number > 0 ? `.${this.number}` : '');
    const kept = this.rotation?.files;
    this.close();
    this.check?.(path);
    try {
      for (const old of this.paths.splice(0, this.paths.length + 1 - (kept ?? 1))) {
        if (kept !== undefined) rmSync(old, { force: true });
      }
      this.fd = openSync(path, this.untouched ? constants.O_WRONLY | constants.O_CREAT : 'w');
    } catch (error) {
      throw cannotWrite(path, error);
    }
    this.paths.push(path);
    this.number++;
    this.size = 0;
    this.switchWanted = false;
  }
}

/** A piece is whole records, and stays whole unless it is larger than a file may be. */
function cutToFit(piece: Uint8Array, limit: number): Uint8Array[] {
  if (piece.length <= limit) return [piece];
  const end = piece.lastIndexOf(0x0a, limit - 1) + 1 || limit;
  return [piece.subarray(0, end), ...cutToFit(piece.subarray(end), limit)];
}

export function cannotWrite(where: string, cause: unknown): TaplineError {
  const isFull = isDiskFull(cause) || errorCode(cause) === 'EFBIG';
  return new TaplineError(
    'cannot-write-output',
    `cannot write the output to ${where}: ${errorReason(cause)}`,
    isFull
      ? 'Free some space, or bound the output with -S SIZE,COUNT.'
      : 'Give -o a file in a folder that you can write to.',
    { cause },
  );
}
