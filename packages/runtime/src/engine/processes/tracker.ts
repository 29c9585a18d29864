// Knows which file was mapped where, in which process and when, for some time after the process has gone.
import type { Reader } from '../../kernel/host/open-file.ts';
import {
  type Region,
  allProcesses,
  codeRegions,
  identityOf,
  inspectorOf,
  threadCount,
} from '../../kernel/host/proc.ts';
import { AddressSpace, type Mapping, type Place } from './address-space.ts';
import { nowNs, type EventSource, type ProcessEvent } from './events.ts';
import { History } from './history.ts';
import { MappedFiles, type MappedFile } from './mapped-files.ts';

const SWEEP_MS = 5000;
/** How long a file stays open after its last process. */
const FILE_GRACE_NS = 10e9;
/** How long data from /proc stays valid, and how soon it is reread for an address that it does not cover. */
const STALE_NS = 1e9;
const RETRY_NS = 20e6;
/** Following one tree takes a descriptor for each thread and CPU. */
const MOST_THREADS = 64;
/** The limit on recorded gaps. Beyond it, the latest gap is extended instead. */
const MOST_GAPS = 64;

export interface TrackerOptions {
  target?: number;
  /** Set for an unprivileged caller, who sees only their own processes. */
  reader?: Reader;
  /** Reports on the tree of one process, or on the whole host. Without it, /proc is read on demand. */
  openEvents?: (root: number | undefined, wake: () => void) => EventSource;
  warn: (text: string) => void;
}

export class ProcessTracker {
  readonly files: MappedFiles;
  private readonly history = new History();
  private readonly sweeper = setInterval(() => this.sweep(), SWEEP_MS).unref();
  private events: EventSource | undefined;
  private scope: 'tree' | 'host' | undefined;
  private polledAt = 0;
  /** The intervals in which the kernel dropped events, oldest first. */
  private readonly gaps: { from: number; to: number }[] = [];

  constructor(private readonly options: TrackerOptions) {
    const { target, reader } = options;
    this.files = new MappedFiles(reader);
    if (target && this.mayInspect(target) && (reader || threadCount(target) <= MOST_THREADS)) this.follow(target);
    else if (!reader) this.follow(undefined);
  }

  mappingsOf(pid: number): Mapping[] {
    return this.history.live.get(pid)?.current() ?? [];
  }

  poll(): void {
    const previous = this.polledAt;
    this.polledAt = nowNs();
    const events = this.events?.take() ?? [];
    for (const event of events) if (event.kind !== 'lost' && event.pid > 0) this.apply(event);
    if (!events.some(({ kind }) => kind === 'lost')) return;
    const from = this.gaps.length < MOST_GAPS ? previous : (this.gaps.pop()?.from ?? 0);
    this.gaps.push({ from, to: nowNs() });
    this.readAll(previous);
  }

  /** Whether lost events may be why an address has this place at that time, or has none. */
  mayHaveMissed(place: Place | undefined, when: number): boolean {
    if (this.gaps.length === 0) return false;
    return !place?.mapping || this.gaps.some(({ from, to }) => from <= when && when <= to);
  }

  /** Starts tracking an unknown process. A script that asks about one is taken to be tracing the whole host. */
  discover(pid: number): void {
    this.poll();
    const known = this.history.live.get(pid);
    if (pid <= 0 || (known && (known.readAt === undefined || nowNs() - known.readAt < RETRY_NS))) return;
    const isKernelThread = this.read(pid, 0, false)?.length === 0;
    if (this.scope === 'tree' && !this.options.reader && pid !== process.pid && !isKernelThread) this.follow(undefined);
  }

  /** Resolves an address in a process at a given time. Time 0 means the latest known mapping. */
  locate(pid: number, address: number, when: number): Place | undefined {
    if (when === 0 || when > this.polledAt) this.poll();
    const place = this.search(pid, address, when);
    if (place && !this.isDoubtful(place, when)) return place;
    this.discover(pid);
    return this.search(pid, address, when);
  }

  inTarget(address: number): Place | undefined {
    this.poll();
    const place = this.options.target ? this.search(this.options.target, address, 0) : undefined;
    return place?.mapping && place;
  }

  /** Resolves an address in any process, if all that map it agree. With ASLR, few processes share an address. */
  inAny(address: number): Place | undefined {
    this.poll();
    return this.history.agreedPlace(address, process.pid);
  }

  close(): void {
    clearInterval(this.sweeper);
    this.events?.close();
    this.events = undefined;
    this.files.close();
  }

  private search(pid: number, address: number, when: number): Place | undefined {
    const spaces = this.history.of(pid);
    const space =
      when === 0
        ? (spaces.findLast((candidate) => candidate.find(address, Infinity)) ?? spaces.at(-1))
        : spaces.findLast(({ from }) => from <= when);
    return space && { space, mapping: space.find(address, when || Infinity) };
  }

  /** A pid seen after its exit has been reused, or its process ran a setuid program and is no longer reported. */
  private isDoubtful({ space, mapping }: Place, when: number): boolean {
    if (space.until < Infinity) return (when === 0 ? !mapping : when > space.until) && threadCount(space.pid) > 0;
    return space.readAt !== undefined && (!mapping || nowNs() - space.readAt > STALE_NS);
  }

  private mayInspect(pid: number): boolean {
    const { reader } = this.options;
    return !reader || inspectorOf(pid) === reader.uid;
  }

  /** Subscribes to events before reading /proc, so that no change is missed in between. */
  private follow(root: number | undefined): void {
    const { openEvents, warn } = this.options;
    if (!openEvents) return;
    this.events?.close();
    this.events = this.scope = undefined;
    try {
      this.events = openEvents(root, () => this.poll());
      this.scope = root === undefined ? 'host' : 'tree';
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      warn(`Processes cannot be followed (${reason}), so only those that are still running will have symbols.`);
    }
    if (root === undefined) this.readAll(0);
    else this.read(root, 0, this.events !== undefined);
  }

  private readAll(since: number): void {
    const { live } = this.history;
    for (const pid of this.scope === 'host' ? allProcesses() : [...live.keys()]) {
      this.read(pid, since, this.scope === 'host' || live.get(pid)?.readAt === undefined);
    }
  }

  private read(pid: number, since: number, isFollowed: boolean): Region[] | undefined {
    const regions = this.mayInspect(pid) ? codeRegions(pid) : undefined;
    // The pid may have passed to another user's process meanwhile.
    if (!regions?.length || !this.mayInspect(pid)) return regions;
    const space = this.history.live.get(pid) ?? this.begin(pid, this.history.of(pid).at(-1)?.until ?? 0);
    space.readAt = isFollowed ? undefined : nowNs();
    for (const region of regions) this.map(space, region, since, 0);
    return regions;
  }

  private apply(event: Exclude<ProcessEvent, { kind: 'lost' }>): void {
    const { pid, when } = event;
    const space = this.history.live.get(pid);
    if (event.kind === 'fork') this.begin(pid, when, event.parent, this.mappingsOf(event.parent));
    else if (event.kind === 'exec') this.begin(pid, when, space?.parent);
    else if (event.kind === 'map') this.map(space ?? this.begin(pid, when), event.region, when, when);
    else if (space && (event.thread === event.pid || space.leaderless)) {
      space.leaderless = true;
      if (threadCount(pid) <= 1) this.history.end(space, when);
    }
  }

  private begin(pid: number, when: number, parent?: number, inherited: Mapping[] = []): AddressSpace {
    const earlier = this.history.live.get(pid);
    if (earlier) this.history.end(earlier, when);
    const space = new AddressSpace(pid, when, parent, inherited);
    this.history.begin(space);
    return space;
  }

  private map(space: AddressSpace, region: Region, since: number, madeAt: number): void {
    const { pid, parent } = space;
    const { start, end, offset } = region;
    const file = this.files.find(region, parent ? [pid, parent] : [pid], madeAt);
    const mapping = { start, end, offset: region.inode === 0n ? 0 : offset, file, since };
    if (!space.add(mapping)) return;
    this.history.changed();
    if (!file || file.path.startsWith('/memfd:')) space.identity ??= identityOf(pid);
  }

  /** Ends the address spaces of processes whose exit was not reported, and closes unused files. */
  private sweep(): void {
    this.poll();
    const inUse = new Set<MappedFile>();
    for (const space of this.history.live.values()) {
      if (inspectorOf(space.pid) === undefined && space.leaderless) this.history.end(space, nowNs());
      // Its last records may still be in a ring, so it gets until the next sweep.
      else if (inspectorOf(space.pid) === undefined) space.leaderless = true;
      else for (const { file } of space.mappings) if (file) inUse.add(file);
    }
    this.files.release(inUse, nowNs() - FILE_GRACE_NS);
  }
}
