// eBPF maps.
import type { MapSpec } from '@tapline/module/image';
import { possibleCpuCount } from '../host/cpus.ts';
import { isPerCpu, roundToWords } from '../host/map-size.ts';
import { failedWith } from '../libc/libc.ts';
import { Attributes, bpf } from './bpf.ts';

const MAP_TYPES = { hash: 1, array: 2, perfEventArray: 4, percpuHash: 5, percpuArray: 6, ringBuffer: 27 } as const;
const BPF_F_RDONLY_PROG = 1 << 7;
const BPF_F_MMAPABLE = 1 << 10;
const BPF_NOEXIST = 1;
/** Most maps hold little, so the batches start small. */
const BATCH_BYTES = { first: 2048, most: 256 * 1024 };

/** The key of an array's first entry. */
export const FIRST_INDEX = Buffer.alloc(4);

export interface MapEntry {
  key: Buffer;
  /** In a per-CPU map, a value for each possible CPU, each padded to whole words. */
  value: Buffer;
}

/** Gives the new map's descriptor. */
export function createMap(spec: MapSpec, entries: number): number {
  return bpf(
    'mapCreate',
    new Attributes()
      .u32(0, MAP_TYPES[spec.type])
      .u32(4, spec.keySize)
      .u32(8, spec.valueSize)
      .u32(12, entries)
      .u32(16, (spec.mappable ? BPF_F_MMAPABLE : 0) | (spec.frozen ? BPF_F_RDONLY_PROG : 0))
      .name(28, spec.name),
  );
}

export class BpfMap {
  /** The size of a value as user space sees it. */
  readonly valueSize: number;

  constructor(
    readonly fd: number,
    readonly spec: MapSpec,
  ) {
    this.valueSize = isPerCpu(spec) ? roundToWords(spec.valueSize) * possibleCpuCount() : spec.valueSize;
  }

  /** Gives an array's first entry the contents that its specification names. */
  fill(): void {
    const { contents, valueSize } = this.spec;
    if (!contents) return;
    const value = Buffer.alloc(this.valueSize);
    for (let start = 0; start < value.length; start += roundToWords(valueSize)) value.set(contents, start);
    this.put(FIRST_INDEX, value);
    if (this.spec.frozen) bpf('mapFreeze', new Attributes().u32(0, this.fd));
  }

  get(key: Uint8Array): Buffer | undefined {
    const value = Buffer.alloc(this.valueSize);
    return this.attempt('mapLookup', this.about(key).pointer(16, value), 'ENOENT') ? value : undefined;
  }

  /** False if the map is full. */
  put(key: Uint8Array, value: Uint8Array): boolean {
    return this.attempt('mapUpdate', this.about(key).pointer(16, value), 'E2BIG');
  }

  /** As `put`, but an entry that is already there is left alone. */
  insert(key: Uint8Array, value: Uint8Array): 'inserted' | 'exists' | 'full' {
    try {
      const inserted = this.attempt('mapUpdate', this.about(key).pointer(16, value).u64(24, BPF_NOEXIST), 'EEXIST');
      return inserted ? 'inserted' : 'exists';
    } catch (error) {
      if (failedWith(error, 'E2BIG')) return 'full';
      throw error;
    }
  }

  delete(key: Uint8Array): void {
    this.attempt('mapDelete', this.about(key), 'ENOENT');
  }

  /** Reads and deletes an entry: in one step from Linux 5.14 on, and before that in two. */
  take(key: Uint8Array): Buffer | undefined {
    const value = Buffer.alloc(this.valueSize);
    try {
      return this.attempt('mapLookupAndDelete', this.about(key).pointer(16, value), 'ENOENT') ? value : undefined;
    } catch (error) {
      if (!failedWith(error, 'ENOTSUPP', 'EINVAL')) throw error;
      const found = this.get(key);
      this.delete(key);
      return found;
    }
  }

  /** Batches go by hash bucket, so an entry that stays is seen exactly once, whatever handlers do meanwhile. */
  entries(): MapEntry[] {
    return this.readInBatches('mapLookupBatch');
  }

  takeEntries(): MapEntry[] {
    return this.readInBatches('mapLookupAndDeleteBatch');
  }

  private readInBatches(command: 'mapLookupBatch' | 'mapLookupAndDeleteBatch'): MapEntry[] {
    const { keySize } = this.spec;
    const entries: MapEntry[] = [];
    const cursor = Buffer.alloc(8);
    for (let [more, bytes] = [true, BATCH_BYTES.first]; more;) {
      const room = Math.ceil(bytes / (keySize + this.valueSize));
      const keys = Buffer.allocUnsafeSlow(room * keySize);
      const values = Buffer.allocUnsafeSlow(room * this.valueSize);
      const request = new Attributes().pointer(0, cursor).pointer(8, cursor).pointer(16, keys).pointer(24, values);
      try {
        more = this.attempt(command, request.u32(32, room).u32(36, this.fd), 'ENOENT');
      } catch (error) {
        // One bucket holds more than the batch has room for.
        if (!failedWith(error, 'ENOSPC')) throw error;
        bytes *= 2;
        continue;
      }
      if (bytes < BATCH_BYTES.most) bytes *= 2;
      for (let index = 0; index < request.bytes.readUInt32LE(32); index++) {
        entries.push({
          key: keys.subarray(index * keySize, (index + 1) * keySize),
          value: values.subarray(index * this.valueSize, (index + 1) * this.valueSize),
        });
      }
    }
    return entries;
  }

  private about(key: Uint8Array): Attributes {
    return new Attributes().u32(0, this.fd).pointer(8, key);
  }

  private attempt(command: Parameters<typeof bpf>[0], attributes: Attributes, expectedFailure: string): boolean {
    try {
      bpf(command, attributes);
      return true;
    } catch (error) {
      if (failedWith(error, expectedFailure)) return false;
      throw error;
    }
  }
}
