// Where the functions of a stripped file start and end, from the index of its unwind table.
import { Cursor } from '../bytes.ts';
import { countUpTo } from '../search.ts';
import type { Elf } from './elf.ts';

/** Version 1, with pointers and entries of 4 bytes, the entries counted from the index: what every linker writes. */
const USUAL_INDEX = 0x3b031b01;
const INDEX_HEADER_SIZE = 12;
/** In an FDE: u32 length | u32 its CIE | i32 start | u32 size */
const SIZE_IN_ENTRY = 12;

export class FunctionExtents {
  private readonly starts: Float64Array;
  private readonly sizes: Uint32Array;

  constructor(elf: Elf) {
    const [header, frames] = [elf.section('.eh_frame_hdr'), elf.section('.eh_frame')];
    const index = header && frames ? elf.contents(header) : Buffer.alloc(0);
    const isUsable = index.length >= INDEX_HEADER_SIZE && index.readUInt32LE(0) === USUAL_INDEX;
    const count = isUsable ? Math.min(index.readUInt32LE(8), (index.length - INDEX_HEADER_SIZE) >>> 3) : 0;
    this.starts = new Float64Array(count);
    this.sizes = new Uint32Array(count);
    if (!header || !frames || count === 0) return;
    const entries = new Cursor(elf.contents(frames), 'ELF');
    const [base, toFrames] = [Number(header.address), Number(header.address - frames.address)];
    for (let item = 0, at = INDEX_HEADER_SIZE; item < count; item++, at += 8) {
      this.starts[item] = base + index.readInt32LE(at);
      entries.offset = toFrames + index.readInt32LE(at + 4) + SIZE_IN_ENTRY;
      this.sizes[item] = entries.u32();
    }
  }

  get bytes(): number {
    return this.starts.byteLength + this.sizes.byteLength;
  }

  at(address: number): { start: number; size: number } | undefined {
    const index = countUpTo(this.starts.length, (item) => (this.starts[item] ?? 0) <= address) - 1;
    const [start = 0, size = 0] = [this.starts[index], this.sizes[index]];
    return address < start + size ? { start, size } : undefined;
  }
}
