// Defines dynamic events in tracefs, for what the probe PMUs cannot do: a kretprobe's `maxactive`, and uprobes that
// follow a process into its children. A definition outlives its process, so a watcher process cleans up after a crash.
import { closeSync, ftruncateSync, readFileSync } from 'node:fs';
import { cString, systemCall } from '../libc/libc.ts';
import { openTraceEvent } from './perf-event.ts';
import { allEvents, command, eventId, eventName, isOrphan, ownedBy, removeEvent } from './tracefs-events.ts';
import { tracefsFolder } from './tracefs-mount.ts';
import { startWatcher, type Watcher } from './watcher.ts';

const MFD_CLOEXEC = 1;
const FIRST_SENTINEL = 2 ** 31;
/** A uprobe must be aligned as an instruction is. */
const SENTINEL_STEP = 4;
const REMOVING_MS = 500;

let guard: { sentinelFile: number; owners: number[]; watcher: Watcher } | undefined;
let defined = 0;
/** Defined, and still to be opened. */
const unopened = new Set<string>();

export const hasTracefs = (): boolean => tracefsFolder() !== undefined;

/** Whether this process has events to remove. */
export const hasEvents = (): boolean => guard !== undefined;

/** The pids in the names of the events that this process must remove. Empty if there are none. */
export const eventOwners = (): number[] => guard?.owners ?? [];

/** Takes over the removal of the events of a process that is about to exit. */
export function adoptEvents(owners: number[]): void {
  if (owners.length > 0) guarded(owners);
}

/** Gives up this process's events after another process has adopted them. */
export function disownEvents(): void {
  if (unopened.size === 0) standDown('dismiss');
}

function guarded(adopted: number[] = []): NonNullable<typeof guard> {
  if (guard) return guard;
  const sentinelFile = systemCall('memfd_create', cString('tapline'), MFD_CLOEXEC);
  const owners = [...adopted, process.pid];
  return (guard = { sentinelFile, owners, watcher: startWatcher(sentinelFile, owners) });
}

function standDown(how: 'sweep' | 'dismiss'): void {
  if (!guard) return;
  guard.watcher.end(how);
  closeSync(guard.sentinelFile);
  guard = undefined;
}

/** Removes those of this process's events that nothing has open any more. What would take long is left to the watcher. */
export function removeOwnEvents(): void {
  if (!guard) return;
  const isOwn = ownedBy(guard.owners);
  const giveUpAt = performance.now() + REMOVING_MS;
  const stays = (name: string): boolean => unopened.has(name) || performance.now() > giveUpAt || !removeEvent(name);
  const left = allEvents().filter((name) => !isOwn(name) || stays(name));
  if (!left.some(isOwn)) standDown(left.some(isOrphan) ? 'sweep' : 'dismiss');
}

export interface KprobeDefinition {
  /** `symbol`, `module:symbol`, either with `+offset`, or an address in hexadecimal. */
  place: string;
  onReturn: boolean;
  /** How many calls can await their return at once. The kernel allows up to 4,096. */
  maxActive?: number;
}

/** Gives a perf event, and the name under which `kprobeProfile` lists it. */
export function openDefinedKprobe(
  { place, onReturn, maxActive }: KprobeDefinition,
  cpu: number,
): { event: number; name: string } {
  if (!/^[\w.:+$-]+$/.test(place)) throw Object.assign(new Error(`no kprobe can be at ${place}`), { code: 'EINVAL' });
  guarded();
  const name = eventName('k', defined++);
  command('kprobe_events', [`${onReturn ? `r${maxActive ?? ''}` : 'p'}:${name} ${place}`]);
  return { event: openTraceEvent(eventId(name), cpu), name };
}

/** For those of `names` that are still defined. */
export function kprobeProfile(names: string[]): Map<string, { hits: number; misses: number }> {
  const wanted = new Map(names.map((name) => [name.slice(name.indexOf('/') + 1), name]));
  const profile = new Map<string, { hits: number; misses: number }>();
  for (const line of readFileSync(`${tracefsFolder()}/kprobe_profile`, 'latin1').split('\n')) {
    const [event = '', hits, misses] = line.trim().split(/\s+/);
    const name = wanted.get(event);
    if (name) profile.set(name, { hits: Number(hits), misses: Number(misses) });
  }
  return profile;
}

export interface UprobePlace {
  offset: number;
  semaphoreOffset?: number;
}

/**
 * One tracefs event with many uprobes. The first is a sentinel probe, at an offset past the end of an empty file of ours,
 * which makes opening the event fail. The file is extended only for the first open, so a closed event cannot be
 * reopened.
 */
export class UprobeEvent {
  private readonly sentinelFile = guarded().sentinelFile;
  /** Lower than all earlier sentinel offsets, so that extending the file to it leaves those past the end. */
  private readonly sentinelOffset = FIRST_SENTINEL - SENTINEL_STEP * defined;
  private readonly name = eventName('u', defined++);
  readonly id: number;

  constructor(private readonly onReturn: boolean) {
    this.add(this.sentinelFile, [{ offset: this.sentinelOffset }]);
    this.id = eventId(this.name);
    unopened.add(this.name);
  }

  /**
   * Call only before `start`. The file is given by descriptor, since a path in uprobe_events cannot contain a space.
   */
  add(file: number, places: UprobePlace[]): void {
    const start = `${this.onReturn ? 'r' : 'p'}:${this.name} /proc/self/fd/${file}`;
    const line = ({ offset, semaphoreOffset }: UprobePlace): string =>
      `${start}:${offset}${semaphoreOffset ? `(${semaphoreOffset})` : ''}`;
    command('uprobe_events', places.map(line));
  }

  /** `open` opens it for the first time. It can be opened again for as long as some descriptor holds it. */
  start<Result>(open: (id: number) => Result): Result {
    ftruncateSync(this.sentinelFile, this.sentinelOffset);
    try {
      return open(this.id);
    } finally {
      ftruncateSync(this.sentinelFile, 0);
    }
  }

  /** Lets `removeOwnEvents` remove the event once nothing has it open. */
  release(): void {
    unopened.delete(this.name);
  }
}
