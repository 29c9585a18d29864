// Cuts one host's output at the ends of its lines, so that it can share a stream with others.
import { asByteString } from '@tapline/base';

const NEWLINE = Buffer.from('\n');
/** A line that never ends is broken here, so that it cannot take all memory. */
export const LONGEST_LINE = 16 * 2 ** 20;

export class Lines {
  private unfinished: Uint8Array[] = [];
  private unfinishedSize = 0;

  /** `write` gets only whole lines, each beginning with the prefix. */
  constructor(
    private readonly prefix: string,
    private readonly write: (lines: Uint8Array) => void,
  ) {}

  add(bytes: Uint8Array): void {
    const end = bytes.lastIndexOf(0x0a) + 1;
    if (end > 0) this.finish(bytes.subarray(0, end));
    if (end === bytes.length) return;
    this.unfinished.push(bytes.subarray(end));
    this.unfinishedSize += bytes.length - end;
    if (this.unfinishedSize >= LONGEST_LINE) this.end();
  }

  /** Ends the last line, if the host did not. */
  end(): void {
    if (this.unfinishedSize > 0) this.finish(NEWLINE);
  }

  private finish(ending: Uint8Array): void {
    const lines = Buffer.concat([...this.unfinished, ending]);
    this.unfinished = [];
    this.unfinishedSize = 0;
    this.write(this.prefix === '' ? lines : Buffer.concat([prefixed(this.prefix, lines.subarray(0, -1)), NEWLINE]));
  }
}

/** `text` has no last newline. */
export function prefixed(prefix: string, text: Uint8Array): Buffer {
  const start = asByteString(prefix);
  return Buffer.from(start + Buffer.from(text).toString('latin1').split('\n').join(`\n${start}`), 'latin1');
}
