// The reading end of the ring buffer.
//
//   page 0: our position | page 1: the kernel's position | the data | the data again, so that no record wraps
//   a record: u32 length and flags | u32 the kernel's own | payload, padded to 8 bytes
import { mapMemory, type Mapping } from '../libc/memory.ts';
import { PAGE_SIZE } from '../libc/pages.ts';

const HEADER_SIZE = 8;
const BUSY = 1 << 31;
const DISCARDED = 1 << 30;
/** Room is given back to the kernel this often during a long drain. */
const RELEASE_BYTES = 64 * 1024;

export class RingBuffer {
  /** What the offsets given to `drain`'s reader refer to. */
  readonly data: Buffer;
  private readonly headers: Int32Array;
  private readonly consumer: BigUint64Array;
  private readonly producer: BigUint64Array;
  private readonly mappings: Mapping[];

  constructor(
    fd: number,
    private readonly size: number,
  ) {
    const ours = mapMemory(fd, 0, PAGE_SIZE, 'write');
    const theirs = mapMemory(fd, PAGE_SIZE, PAGE_SIZE + 2 * size, 'read');
    this.mappings = [ours, theirs];
    this.consumer = new BigUint64Array(ours.memory, 0, 1);
    this.producer = new BigUint64Array(theirs.memory, 0, 1);
    this.data = Buffer.from(theirs.memory, PAGE_SIZE);
    this.headers = new Int32Array(theirs.memory, PAGE_SIZE);
  }

  /** How many bytes have ever been read. */
  get position(): number {
    return Number(Atomics.load(this.consumer, 0));
  }

  /** The bytes that handlers have claimed and that have not been read. */
  get backlog(): number {
    return Number(Atomics.load(this.producer, 0) - Atomics.load(this.consumer, 0));
  }

  /**
   * Reads the records that are there now, oldest first, for as long as `wanted` says so. It stops early at a record
   * that a handler is still writing.
   */
  drain(read: (start: number, end: number) => void, wanted?: () => boolean): void {
    for (let left = this.backlog; left > 0 && (wanted?.() ?? true);) {
      const taken = this.readSome(read, Math.min(left, RELEASE_BYTES));
      if (taken === 0) return;
      left -= taken;
    }
  }

  private readSome(read: (start: number, end: number) => void, bytes: number): number {
    const position = Atomics.load(this.consumer, 0);
    const mask = this.size - 1;
    const first = Number(position & BigInt(mask));
    let taken = 0;
    try {
      while (taken < bytes) {
        const offset = (first + taken) & mask;
        const header = Atomics.load(this.headers, offset >> 2);
        if (header & BUSY) break;
        const length = header & ~DISCARDED;
        taken += (HEADER_SIZE + length + 7) & ~7;
        if (!(header & DISCARDED)) read(offset + HEADER_SIZE, offset + HEADER_SIZE + length);
      }
    } finally {
      Atomics.store(this.consumer, 0, position + BigInt(taken));
    }
    return taken;
  }

  close(): void {
    for (const mapping of this.mappings) mapping.unmap();
  }
}
