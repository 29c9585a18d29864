// Reads a recording, which may still be growing, or may have been cut off anywhere.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { errorReason, TaplineError, withOpen } from '@tapline/base';
import { MAGIC, NO_TOTALS, parseEntry, parseHeader, type Totals } from './format.ts';
import { Profile } from './profile.ts';

const CHUNK_BYTES = 1 << 20;
/** Above the longest command line, which the header holds. A file with a longer line is something else. */
const LONGEST_LINE = 64 << 20;
const NEWLINE = 0x0a;

export class RecordingReader {
  readonly profile: Profile;
  private readonly file: number;
  private readonly chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  private unfinished = Buffer.alloc(0);
  private lines: string[] = [];
  private lineNumber = 1;

  constructor(readonly path: string) {
    this.file = attempt(path, () => openSync(path, 'r'));
    try {
      this.readLines();
      this.profile = new Profile(parseHeader(this.lines.shift() ?? '', path));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Takes in what has been written since. Nothing after a damaged line is used: it may build on what is missing. */
  catchUp(): Profile {
    const { profile } = this;
    while (profile.damagedLine === undefined && (this.lines.length > 0 || this.readLines())) {
      for (const line of this.lines.splice(0)) {
        this.lineNumber++;
        const entry = parseEntry(line);
        if (entry === 'unknown' || (entry !== 'damaged' && profile.add(entry))) continue;
        profile.damagedLine = this.lineNumber;
        break;
      }
    }
    return profile;
  }

  /** For a recording that may be too long to read whole. */
  lastTotals(): Totals {
    const { size } = fstatSync(this.file);
    for (let length = 4096; ; length *= 8) {
      const tail = Buffer.alloc(Math.min(length, size));
      readSync(this.file, tail, 0, tail.length, size - tail.length);
      const entry = parseEntry(
        tail
          .toString('latin1')
          .match(/(?<=\n)\["totals",.*(?=\n)/g)
          ?.at(-1) ?? '',
      );
      if (typeof entry !== 'string' && entry[0] === 'totals') return entry[1];
      if (length >= Math.min(size, LONGEST_LINE)) return NO_TOTALS;
    }
  }

  close(): void {
    closeSync(this.file);
  }

  /** False if there is no whole line yet. */
  private readLines(): boolean {
    while (this.unfinished.length < LONGEST_LINE) {
      const size = attempt(this.path, () => readSync(this.file, this.chunk));
      if (size === 0) break;
      const bytes = Buffer.concat([this.unfinished, this.chunk.subarray(0, size)]);
      const end = bytes.lastIndexOf(NEWLINE);
      this.unfinished = bytes.subarray(end + 1);
      if (end < 0) continue;
      this.lines = bytes.toString('utf8', 0, end).split('\n');
      return true;
    }
    return false;
  }
}

export function withRecording<Result>(path: string, use: (reader: RecordingReader) => Result): Result {
  const reader = new RecordingReader(path);
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}

/** Of any version. */
export function isRecording(path: string): boolean {
  const start = Buffer.alloc(MAGIC.length);
  attempt(path, () => withOpen(openSync(path, 'r'), (file) => readSync(file, start)));
  return start.toString() === MAGIC;
}

function attempt<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (cause) {
    const remedy = 'Name a recording that you can read, or the number of a run from tapline-profile list.';
    throw new TaplineError('cannot-read', `cannot read ${path}: ${errorReason(cause)}`, remedy, { cause });
  }
}
