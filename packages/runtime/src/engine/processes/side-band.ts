// Reads perf's side-band records: forks, execs, exits and new executable mappings.
//
//   a ring: one page, with the kernel's position at 1024 and ours at 1032 | the data
//   a record: u32 type | u16 misc | u16 size | fields | u64 time
import { closeSync } from 'node:fs';
import { openSideBandEvent, shareRing } from '../../kernel/events/perf-event.ts';
import { onlineCpus } from '../../kernel/host/cpus.ts';
import { threadsOf } from '../../kernel/host/proc.ts';
import { failedWith } from '../../kernel/libc/libc.ts';
import { mapMemory, type Mapping } from '../../kernel/libc/memory.ts';
import { PAGE_SIZE } from '../../kernel/libc/pages.ts';
import type { EventSource, ProcessEvent } from './events.ts';
import { Pacer } from './pacer.ts';

const RING_BYTES = 256 * 1024;
const POSITIONS = 1024;
const RECORD = { lost: 2, comm: 3, exit: 4, fork: 7, mmap2: 10 } as const;
const COMM_BY_EXEC = 1 << 13;
const EVERY_TASK = -1;
const MOST_PASSES = 8;

function decode(record: Buffer): ProcessEvent | undefined {
  const word = (offset: number): number => Number(record.readBigUInt64LE(offset));
  const [pid, when] = [record.readInt32LE(8), word(record.length - 8)];
  switch (record.readUInt32LE(0)) {
    case RECORD.lost:
      return { kind: 'lost', when };
    case RECORD.comm:
      return record.readUInt16LE(4) & COMM_BY_EXEC ? { kind: 'exec', pid, when } : undefined;
    case RECORD.exit:
      return { kind: 'exit', pid, when, thread: record.readInt32LE(16) };
    case RECORD.fork:
      return record.readInt32LE(16) === pid ? { kind: 'fork', pid, when, parent: record.readInt32LE(12) } : undefined;
    case RECORD.mmap2: {
      const region = {
        start: word(16),
        end: word(16) + word(24),
        offset: word(32),
        device: [record.readUInt32LE(40), record.readUInt32LE(44)] as const,
        inode: record.readBigUInt64LE(48),
        path: record.toString('latin1', 72, record.indexOf(0, 72)),
      };
      return { kind: 'map', pid, when, region };
    }
    default:
      return undefined;
  }
}

class Ring {
  private readonly mapping: Mapping;
  private readonly positions: BigUint64Array;
  private readonly data: Buffer;

  constructor(readonly fd: number) {
    this.mapping = mapMemory(fd, 0, PAGE_SIZE + RING_BYTES, 'write');
    this.positions = new BigUint64Array(this.mapping.memory, POSITIONS, 2);
    this.data = Buffer.from(this.mapping.memory, PAGE_SIZE);
  }

  /** Returns whether there were any records. */
  readInto(events: ProcessEvent[]): boolean {
    const [head, tail] = [Atomics.load(this.positions, 0), Atomics.load(this.positions, 1)];
    if (head === tail) return false;
    const start = Number(tail % BigInt(RING_BYTES));
    const end = start + Number(head - tail);
    const bytes = Buffer.concat([this.data.subarray(start, end), this.data.subarray(0, Math.max(end - RING_BYTES, 0))]);
    Atomics.store(this.positions, 1, head);
    for (let offset = 0; offset < bytes.length;) {
      const event = decode(bytes.subarray(offset, (offset += bytes.readUInt16LE(offset + 6))));
      if (event) events.push(event);
    }
    return true;
  }

  close(): void {
    this.mapping.unmap();
  }
}

export class SideBand implements EventSource {
  private readonly rings = new Map<number, Ring>();
  private readonly descriptors: number[] = [];
  private pacer: Pacer | undefined;

  /** Watches the given processes and their future descendants, or else the whole host. */
  constructor(
    roots: number[] | undefined,
    private readonly wake: () => void,
  ) {
    try {
      if (roots === undefined) this.watch(EVERY_TASK);
      else for (const root of roots) this.watchThreads(root);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  take(): ProcessEvent[] {
    const events: ProcessEvent[] = [];
    // A record can depend on one that reached another CPU's ring just after it was read, so repeat until all are empty.
    for (let pass = 0, hadNews = true; hadNews && pass < MOST_PASSES; pass++) {
      hadNews = false;
      for (const ring of this.rings.values()) hadNews = ring.readInto(events) || hadNews;
    }
    return events.sort((first, second) => first.when - second.when);
  }

  close(): void {
    this.pacer?.close();
    for (const ring of this.rings.values()) ring.close();
    this.rings.clear();
    for (const fd of this.descriptors.splice(0)) closeSync(fd);
  }

  /** The second pass finds a thread that was started during the first, by one that was not yet watched. */
  watchThreads(pid: number): void {
    const first = threadsOf(pid);
    for (const thread of first) this.watch(thread);
    for (const thread of threadsOf(pid)) if (!first.includes(thread)) this.watch(thread);
  }

  private watch(task: number): void {
    const { size } = this.rings;
    try {
      for (const cpu of onlineCpus()) {
        const fd = openSideBandEvent(task, cpu);
        this.descriptors.push(fd);
        const ring = this.rings.get(cpu);
        if (ring) shareRing(fd, ring.fd);
        else this.rings.set(cpu, new Ring(fd));
      }
    } catch (error) {
      if (!failedWith(error, 'ESRCH')) throw error;
    }
    if (this.rings.size === size) return;
    this.pacer?.close();
    this.pacer = new Pacer(
      [...this.rings.values()].map(({ fd }) => fd),
      this.wake,
    );
  }
}
