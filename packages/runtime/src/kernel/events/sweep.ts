// Removes the tracefs events that ended runs have left behind.
import { ftruncateSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { closeAll } from '../bpf/bpf.ts';
import { FIRST_TO_CLOSE } from './closer.ts';
import { allEvents, isOrphan, ownedBy, removeEvent } from './tracefs-events.ts';
import { tracefsFolder } from './tracefs-mount.ts';

const SENTINEL_FILE = 3;
const FIRST_PAUSE_MS = 50;
/** An event that stays busy for longer was handed off to another process, which has its own watcher. */
const LAST_PAUSE_MS = 15_000;

/** Runs in the watcher process, once the watched process has closed its pipe. */
export async function sweepAfterOwner(owners: number[]): Promise<void> {
  if (readFileSync(0).length > 0 || !tracefsFolder()) return;
  // The owner may have been killed while its sentinel file was extended. See `UprobeEvent` in tracefs.ts.
  ftruncateSync(SENTINEL_FILE, 0);
  await sweep(owners);
}

/** A process closes its events one by one as it dies, so those of `owners` are waited for. */
async function sweep(owners: number[]): Promise<void> {
  const remain = (names: string[]): string[] => names.filter((name) => !isOrphan(name) || !removeEvent(name));
  let left = remain(allEvents()).filter(ownedBy(owners));
  for (let pause = FIRST_PAUSE_MS; left.length > 0 && pause < LAST_PAUSE_MS;) {
    await sleep(pause);
    const before = left.length;
    left = remain(left);
    if (left.length === before) pause *= 2;
  }
}

/** The job of a process that closer.ts has handed `count` links to. */
export async function closeAndSweep(count: number): Promise<void> {
  await closeAll(Array.from({ length: count }, (_, index) => FIRST_TO_CLOSE + index));
  if (tracefsFolder()) await sweep([]);
}
