import { type Format, malformed } from './errors.ts';

/** A `Buffer` over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export const littleEndian = (bytes: Uint8Array): bigint =>
  bytes.reduceRight((high, byte) => (high << 8n) | BigInt(byte), 0n);

/** Reads little-endian values in order, and throws the format's error rather than run past the end. */
export class Cursor {
  private readonly data: Buffer;

  constructor(
    bytes: Uint8Array,
    private readonly format: Format,
    public offset = 0,
    /** Pays for each byte that is read. It can throw. */
    private readonly budget?: { spend(steps: number): void },
  ) {
    this.data = Buffer.isBuffer(bytes) ? bytes : asBuffer(bytes);
  }

  get atEnd(): boolean {
    return this.offset >= this.data.length;
  }

  /** Moves on, and gives the offset that it moved from. */
  skip(length: number): number {
    const start = this.offset;
    if (!(start >= 0 && length >= 0 && start + length <= this.data.length)) {
      throw malformed(this.format, 'it ends too soon');
    }
    this.budget?.spend(length);
    this.offset += length;
    return start;
  }

  bytes(length: number): Buffer {
    return this.data.subarray(this.skip(length), this.offset);
  }

  u8(): number {
    return this.data[this.skip(1)] ?? 0;
  }

  u16(): number {
    return this.data.readUInt16LE(this.skip(2));
  }

  u32(): number {
    return this.data.readUInt32LE(this.skip(4));
  }

  /** For sizes and offsets, which a number holds exactly. */
  u64(): number {
    return this.u32() + this.u32() * 2 ** 32;
  }

  /** An address in DWARF. A kernel's come out negative, and so a number holds them exactly too. */
  address(): number {
    return this.u32() + (this.u32() | 0) * 2 ** 32;
  }

  /** For addresses and constants, which need all 64 bits. */
  word(): bigint {
    return this.data.readBigUInt64LE(this.skip(8));
  }

  /** An integer of 1 to 8 bytes. */
  integer(size: number, signed = false): bigint {
    const value = littleEndian(this.bytes(size));
    return signed ? BigInt.asIntN(8 * size, value) : value;
  }

  /** An unsigned LEB128, for sizes, offsets and codes. */
  uleb(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 70; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw malformed(this.format, 'a number has no end');
  }

  sleb(): number {
    const first = this.u8();
    if (first < 0x80) return (first << 25) >> 25;
    this.offset--;
    return Number(this.wideLeb(true));
  }

  /** A LEB128 that may need all 64 bits. */
  wideLeb(signed: boolean): bigint {
    let value = 0n;
    for (let bits = 0; bits < 140; bits += 7) {
      const byte = this.u8();
      value |= BigInt(byte & 0x7f) << BigInt(bits);
      if (byte < 0x80) return signed ? BigInt.asIntN(bits + 7, value) : value;
    }
    throw malformed(this.format, 'a number has no end');
  }

  /** A byte string that ends in NUL. */
  string(): string {
    const end = this.data.indexOf(0, this.offset);
    const start = this.skip(end < 0 ? Infinity : end + 1 - this.offset);
    return this.data.toString('latin1', start, end);
  }
}
