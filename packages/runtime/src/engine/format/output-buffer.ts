// Collects a script's output, so that it leaves in large writes.
import { viewOf } from './wordwise.ts';

const DEFAULT_CAPACITY = 256 * 1024;

export class OutputBuffer {
  /** After `reserve`, a writer fills this from `length` on, and then advances `length`. */
  bytes: Buffer;
  /** Of `bytes`. */
  view: DataView;
  length = 0;

  /** `drain` is only ever given whole prints, and must be done with the bytes when it returns. */
  constructor(
    private readonly drain: (bytes: Buffer) => void,
    capacity = DEFAULT_CAPACITY,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for one print of at most this size. */
  reserve(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    this.flush();
    if (size <= this.bytes.length) return;
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = viewOf(this.bytes);
  }

  /** Takes a byte string. */
  write(text: string): void {
    this.reserve(text.length);
    this.length += this.bytes.write(text, this.length, 'latin1');
  }

  flush(): void {
    if (this.length === 0) return;
    const pending = this.bytes.subarray(0, this.length);
    this.length = 0;
    this.drain(pending);
  }
}
