// Writes in the order asked for, off the main thread, so that a slow reader never holds up signals or limits.
import { writev } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { errorCode } from '@tapline/base';

const CONGESTED_BYTES = 4 * 2 ** 20;
const MOST_PIECES = 1024;
const FULL_PIPE_PAUSE_MS = 1;
const LONGEST_PAUSE_MS = 50;

const writeVector = promisify(writev);

/** Bytes for a descriptor, or something to do once all before it is written. */
type Step = { destination: Destination; bytes: Uint8Array } | (() => void);

export interface Destination {
  write(pieces: Uint8Array[]): Promise<void>;
}

export interface QueueListener {
  onCongestion(congested: boolean): void;
  /** Nothing more is written to that destination. */
  onFailure(destination: Destination, error: unknown): void;
}

export class WriteQueue {
  private readonly steps: Step[] = [];
  private readonly failed = new Set<Destination>();
  private backlog = 0;
  private working = false;

  constructor(private readonly listener: QueueListener) {}

  write(destination: Destination, bytes: Uint8Array): void {
    this.changeBacklog(bytes.length);
    this.enqueue({ destination, bytes });
  }

  /** Settles when all that is queued now has been written, or has failed. */
  flushed(): Promise<void> {
    return new Promise((resolve) => this.enqueue(resolve));
  }

  private enqueue(step: Step): void {
    this.steps.push(step);
    if (!this.working) void this.work();
  }

  private async work(): Promise<void> {
    this.working = true;
    for (let step = this.steps.shift(); step; step = this.steps.shift()) {
      if (typeof step === 'function') step();
      else await this.writeRun(step.destination, [step.bytes, ...this.takeFollowing(step.destination)]);
    }
    this.working = false;
  }

  private takeFollowing(destination: Destination): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    for (const step of this.steps) {
      if (typeof step === 'function' || step.destination !== destination || pieces.length + 1 === MOST_PIECES) break;
      pieces.push(step.bytes);
    }
    this.steps.splice(0, pieces.length);
    return pieces;
  }

  private async writeRun(destination: Destination, pieces: Uint8Array[]): Promise<void> {
    try {
      if (!this.failed.has(destination)) await destination.write(pieces);
    } catch (error) {
      this.failed.add(destination);
      this.listener.onFailure(destination, error);
    }
    this.changeBacklog(-sizeOf(pieces));
  }

  private changeBacklog(change: number): void {
    const before = this.backlog >= CONGESTED_BYTES;
    this.backlog += change;
    if (this.backlog >= CONGESTED_BYTES !== before) this.listener.onCongestion(!before);
  }
}

const sizeOf = (pieces: Uint8Array[]): number => pieces.reduce((size, { length }) => size + length, 0);

/** Another process may have made the descriptor non-blocking. */
export async function writeAll(fd: number, pieces: Uint8Array[]): Promise<void> {
  let rest = pieces;
  for (let pause = FULL_PIPE_PAUSE_MS; sizeOf(rest) > 0;) {
    try {
      rest = after(rest, (await writeVector(fd, rest)).bytesWritten);
      pause = FULL_PIPE_PAUSE_MS;
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      await sleep(pause);
      pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
    }
  }
}

function after(pieces: Uint8Array[], written: number): Uint8Array[] {
  let skip = written;
  return pieces.flatMap((piece) => {
    const rest = piece.subarray(Math.min(skip, piece.length));
    skip -= piece.length - rest.length;
    return rest.length > 0 ? [rest] : [];
  });
}
