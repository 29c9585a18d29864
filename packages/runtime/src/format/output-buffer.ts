// Collects a script's output, so that it leaves in large writes.

const DEFAULT_CAPACITY = 256 * 1024;

export class OutputBuffer {
  /** After `reserve`, a writer fills this from `length` on, and then advances `length`. */
  bytes: Buffer;
  length = 0;

  /** `drain` is only ever given whole prints, and must be done with the bytes when it returns. */
  constructor(
    private readonly drain: (bytes: Buffer) => void,
    capacity = DEFAULT_CAPACITY,
  ) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
  }

  /** Makes room for one print of at most this size. */
  reserve(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    this.flush();
    if (size > this.bytes.length) this.bytes = Buffer.allocUnsafeSlow(size);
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
