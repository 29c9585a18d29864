// Puts unwind tables where the eBPF unwinder finds them. The runtime reads them from the same memory.
import type { BigIntStats } from 'node:fs';
import { errorCode } from '@tapline/base';
import type { Elf } from '@tapline/debuginfo/elf';
import { buildUnwindTable, type UnwindTable } from '@tapline/debuginfo/unwind';
import { FILE_KEY, FILE_KEY_SIZE, FILE_TABLE, FILE_TABLE_SIZE } from '@tapline/module/image';
import type { BpfMap } from '../../kernel/bpf/map.ts';
import { mapMemory, type Mapping } from '../../kernel/libc/memory.ts';
import { PAGE_SIZE } from '../../kernel/libc/pages.ts';
import type { Losses } from '../losses.ts';

/**
 * The CPU budget for reading tables: an initial amount, plus a share of elapsed time. Processes can map files without
 * limit.
 */
const READING = { firstMs: 5000, share: 0.1 };
/** The first files are not timed, so that a slow machine finishes the same stacks as a fast one. */
const UNTIMED_BYTES = 64 << 20;
/** When the memory is full, all tables are dropped, but not more often than this. */
const RESET_MS = 60_000;
/** How often a file may be out of reach before handlers are told to stop asking for it. */
const MOST_TRIES = 8;
const MOST_WARNINGS = 8;
const MOST_COUNTED = 65_536;

export interface CodeFile {
  path: string;
  /** None for the vDSO, and for a file that could not be found. */
  stats?: BigIntStats;
  elf(): Elf | undefined;
}

/** With no table, the file's code is followed by frame pointers. */
interface Loaded {
  table?: UnwindTable;
  entry: Buffer;
}

const NO_TABLE: Loaded = { entry: Buffer.alloc(FILE_TABLE_SIZE) };

const isVdso = ({ path, stats }: CodeFile): boolean => !stats && path === '[vdso]';

function keyOf({ stats }: CodeFile): Buffer {
  const key = Buffer.alloc(FILE_KEY_SIZE);
  if (!stats) return key;
  const put = (offset: number, value: bigint): number => key.writeUInt32LE(Number(BigInt.asUintN(32, value)), offset);
  put(FILE_KEY.inode, stats.ino);
  put(FILE_KEY.size, stats.size);
  put(FILE_KEY.changedSeconds, stats.ctimeNs / 1_000_000_000n);
  put(FILE_KEY.changedNanoseconds, stats.ctimeNs % 1_000_000_000n);
  return key;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export class Tables {
  private readonly memory: Mapping;
  private readonly halves: Int32Array;
  private readonly loaded = new Map<string, Loaded>();
  private readonly tries = new Map<string, number>();
  private readonly warned = new Set<string>();
  /** The files that have no table and no warning of their own, by path or by key. */
  private readonly unnamed = new Set<string>();
  private usedWords = 0;
  private untimedBytes = UNTIMED_BYTES;
  private isFull = false;
  private resetAt = performance.now();
  private allowance = { ms: READING.firstMs, at: performance.now() };

  constructor(
    private readonly files: BpfMap,
    private readonly words: BpfMap,
    private readonly warn: (text: string) => void,
  ) {
    this.memory = mapMemory(words.fd, 0, Math.ceil((8 * words.spec.entries) / PAGE_SIZE) * PAGE_SIZE, 'write');
    this.halves = new Int32Array(this.memory.memory);
    // A run that moves here from another process comes with tables that this one does not know.
    files.takeEntries();
  }

  /** From 0 to 1. */
  get fullness(): number {
    return this.usedWords / this.words.spec.entries;
  }

  get losses(): Losses {
    return { unwindTables: this.unnamed.size };
  }

  /** Loads it if need be. */
  tableOf(file: CodeFile): UnwindTable | undefined {
    return this.load(file)?.table;
  }

  /** Whether the file's table failed to load for now, and may load later. */
  isAwaited(file: CodeFile): boolean {
    return file.stats !== undefined && !this.loaded.has(keyOf(file).toString('hex'));
  }

  /** Supplies the table that a handler missed under `key`. `file` is the file believed to be mapped there. */
  supply(key: Buffer, file: CodeFile | undefined): void {
    const name = key.toString('hex');
    // A file's ctime changes when it is renamed or deleted.
    const isThatFile = file && key.compare(keyOf(file), 0, FILE_KEY.changedSeconds, 0, FILE_KEY.changedSeconds) === 0;
    const loaded = isThatFile ? this.load(file) : undefined;
    if (loaded) {
      if (!this.loaded.has(name)) this.publish(key, loaded);
    } else if (!this.loaded.has(name)) {
      if (this.tries.size >= this.files.spec.entries) this.tries.clear();
      const tries = (this.tries.get(name) ?? 0) + 1;
      this.tries.set(name, tries);
      if (tries >= MOST_TRIES) this.giveUp(key);
    }
  }

  /** Drops all tables if one did not fit, at most once in `RESET_MS`. */
  tidy(): void {
    if (!this.isFull || performance.now() - this.resetAt < RESET_MS) return;
    this.files.takeEntries();
    this.loaded.clear();
    [this.usedWords, this.isFull, this.resetAt] = [0, false, performance.now()];
  }

  close(): void {
    this.memory.unmap();
  }

  /** Tells handlers to stop asking. The file is not marked as loaded, so a later stack can still load its table. */
  private giveUp(key: Buffer): void {
    this.tries.delete(key.toString('hex'));
    this.countUnnamed(key.toString('hex'));
    if (!this.files.put(key, NO_TABLE.entry)) this.isFull = true;
  }

  /** Returns undefined for a failure that may be temporary. */
  private load(file: CodeFile): Loaded | undefined {
    if (!file.stats && !isVdso(file)) return undefined;
    const key = keyOf(file);
    const known = this.loaded.get(key.toString('hex'));
    if (known) return known;
    if (this.loaded.size >= this.files.spec.entries || !this.hasTime()) {
      this.isFull = true;
      this.without(file, 'there have been too many new files to read. It is tried again within a minute');
      return undefined;
    }
    const startedAt = cpuMs();
    const loaded = this.read(file);
    const size = Math.max(Number(file.stats?.size ?? 0), PAGE_SIZE);
    if (size <= this.untimedBytes) this.untimedBytes -= size;
    else this.allowance.ms -= cpuMs() - startedAt;
    this.publish(key, loaded);
    return loaded;
  }

  private hasTime(): boolean {
    const { ms, at } = this.allowance;
    const now = performance.now();
    this.allowance = { ms: Math.min(ms + (now - at) * READING.share, READING.firstMs), at: now };
    return this.allowance.ms > 0;
  }

  private read(file: CodeFile): Loaded {
    const room = this.words.spec.entries;
    let table: UnwindTable | undefined;
    try {
      const elf = file.elf();
      table = elf && buildUnwindTable(elf, room, isVdso(file));
    } catch (error) {
      const hint = errorCode(error) === 'unwind-table-too-large' ? '; raise -DMAXUNWINDKB' : '';
      return this.without(file, (error as Error).message + hint);
    }
    if (!table) return NO_TABLE;
    const [start, size] = [this.usedWords, table.halves.length / 2];
    if (start + size > room) {
      this.isFull = true;
      return this.without(file, `the ${room / 128} KiB for unwind tables are full; raise -DMAXUNWINDKB`);
    }
    this.usedWords += size;
    this.halves.set(table.halves, 2 * start);
    const entry = Buffer.alloc(FILE_TABLE_SIZE);
    entry.writeUInt32LE(start, FILE_TABLE.start);
    entry.writeUInt32LE(table.firstBucket, FILE_TABLE.firstBucket);
    entry.writeUInt32LE(table.buckets, FILE_TABLE.buckets);
    entry.writeUInt32LE(PAGE_SIZE, FILE_TABLE.pageSize);
    return { table: { ...table, halves: this.halves.subarray(2 * start, 2 * (start + size)) }, entry };
  }

  private without({ path }: CodeFile, reason: string): Loaded {
    if (this.warned.has(path)) return NO_TABLE;
    if (this.warned.size < MOST_WARNINGS) {
      this.warned.add(path);
      this.warn(`Stacks through ${JSON.stringify(path)} follow only frame pointers: ${reason}.`);
    } else {
      this.countUnnamed(path);
    }
    return NO_TABLE;
  }

  private countUnnamed(file: string): void {
    if (this.unnamed.size < MOST_COUNTED) this.unnamed.add(file);
  }

  private publish(key: Buffer, loaded: Loaded): void {
    if (this.files.put(key, loaded.entry)) this.loaded.set(key.toString('hex'), loaded);
    else this.isFull = true;
  }
}
