import { damaged } from './errors.ts';

/** Reads the fields of an xz file in order. */
export class Reader {
  offset = 0;

  constructor(readonly input: Buffer) {}

  get isAtEnd(): boolean {
    return this.offset === this.input.length;
  }

  /** The next byte, without taking it. */
  peek(): number {
    return this.input[this.offset] ?? this.u8();
  }

  bytes(count: number): Buffer {
    if (this.offset + count > this.input.length) throw damaged('it is cut short');
    return this.input.subarray(this.offset, (this.offset += count));
  }

  u8(): number {
    return this.bytes(1).readUInt8();
  }

  /** Seven bits in each byte, lowest first. */
  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 63; shift += 7) {
      const byte = this.u8();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    throw damaged();
  }

  /** Takes the zeros up to the next multiple of four bytes. */
  align(): void {
    if (this.bytes(-this.offset & 3).some((byte) => byte !== 0)) throw damaged();
  }
}
