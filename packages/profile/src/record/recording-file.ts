// The file that a recorder writes. It gets its final name only once the probes are live, so a failed start replaces
// nothing.
import { closeSync, fsyncSync, lstatSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { cannotWrite, draftIn, TaplineError } from '@tapline/base';
import { isRecording } from '../recording/reader.ts';
import { isActive, keepInHistory, listRuns, recordingOf, type Run } from '../runs/history.ts';

export class RecordingFile {
  private readonly draft: string;
  private readonly descriptor: number;
  /** Entries buffered until the header is written. */
  private early: string | undefined = '';

  constructor(private readonly run: Run) {
    this.checkPlace();
    this.draft = draftIn(dirname(run.file));
    // The file is private, since it holds kernel addresses and pieces of the program's code.
    this.descriptor = this.attempt(() => openSync(this.draft, 'ax', 0o600));
  }

  begin(header: string): void {
    const { early = '' } = this;
    this.early = undefined;
    this.append(header + early);
    this.attempt(() => {
      this.setAsideEarlier();
      renameSync(this.draft, this.run.file);
    });
  }

  append(lines: string): void {
    if (this.early === undefined) this.attempt(() => writeFileSync(this.descriptor, lines));
    else this.early += lines;
  }

  end(): void {
    this.append('["end"]\n');
    this.attempt(() => fsyncSync(this.descriptor));
  }

  close(): void {
    closeSync(this.descriptor);
    rmSync(this.draft, { force: true });
  }

  private checkPlace(): void {
    const { file, number } = this.run;
    const rival = listRuns().find((other) => other.number < number && other.file === file && isActive(other));
    if (rival) {
      const remedy = `Give -o another name, or end that run: tapline-profile stop ${rival.number}`;
      throw new TaplineError('file-in-use', `run ${rival.number} is recording to ${file}`, remedy);
    }
    const existing = this.attempt(() => lstatSync(file, { throwIfNoEntry: false }));
    if (existing && !(existing.isFile() && (existing.size === 0 || isRecording(file)))) {
      throw new TaplineError('file-exists', `${file} exists, and is not a recording`, 'Give -o another name.');
    }
  }

  /** A past run stays in the history. Any other recording is kept as FILE.old. */
  private setAsideEarlier(): void {
    const { file } = this.run;
    if (!lstatSync(file, { throwIfNoEntry: false })?.size) return;
    const owner = listRuns().find((other) => other.file === file && recordingOf(other) === file);
    if (owner) keepInHistory(owner);
    else renameSync(file, `${file}.old`);
  }

  private attempt<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      if (cause instanceof TaplineError) throw cause;
      throw cannotWrite(this.run.file, cause, 'Give -o a file in a folder that you can write to.');
    }
  }
}
