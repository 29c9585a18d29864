// The control block, mapped into this process.
import { mapMemory, type Mapping } from '../libc/memory.ts';
import { PAGE_SIZE } from '../libc/pages.ts';
import type { BpfMap } from './map.ts';

/** Offsets are in bytes, as in `CONTROL` and `SETTINGS`. */
export class ControlBlock {
  private readonly words: BigInt64Array;
  private readonly mapping: Mapping;

  constructor(map: BpfMap) {
    this.mapping = mapMemory(map.fd, 0, Math.ceil(map.valueSize / PAGE_SIZE) * PAGE_SIZE, 'write');
    this.words = new BigInt64Array(this.mapping.memory);
  }

  get(offset: number): bigint {
    return Atomics.load(this.words, offset / 8);
  }

  set(offset: number, value: bigint): void {
    Atomics.store(this.words, offset / 8, value);
  }

  /** Gives the old value. */
  add(offset: number, amount: bigint): bigint {
    return Atomics.add(this.words, offset / 8, amount);
  }

  close(): void {
    this.mapping.unmap();
  }
}
