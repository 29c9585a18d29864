// Detaches probes without delaying the command's exit. The kernel can take minutes over thousands of them, and a
// process cannot exit until its descriptors are closed, so slow closes go to a helper process.
import { spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { closeAll } from '../bpf/bpf.ts';
import { CLOSE, ENTRY_POINT } from '../host/helper-process.ts';

export const FIRST_TO_CLOSE = 3;
/** Closing a link cannot be interrupted, so above this many probe locations all links go to the helper process. */
const MOST_PLACES_HERE = 2000;
const CLOSING_HERE_MS = 1000;
const WAIT_IN_ALL_MS = 1500;
/** One fewer than libuv's thread pool, so that a thread is left for writing output. */
const SIDE_BY_SIDE = 3;

/** Gives the pid of the process that is still closing them, if there is one. Even if it is killed, they are closed. */
export async function closeLinks(links: number[], places: number): Promise<number | undefined> {
  const startedAt = performance.now();
  const elapsed = (): number => performance.now() - startedAt;
  const left = [...links].reverse();
  const closeSome = async (): Promise<void> => {
    while (left.length > 0 && elapsed() < CLOSING_HERE_MS) await closeAll(left.splice(-1));
  };
  if (places <= MOST_PLACES_HERE) await Promise.all(Array.from({ length: SIDE_BY_SIDE }, closeSome));
  return left.length > 0 ? handOver(left, WAIT_IN_ALL_MS - elapsed()) : undefined;
}

async function handOver(links: number[], timeoutMs: number): Promise<number | undefined> {
  // In this order no descriptor has to be moved during the spawn, which would need spare descriptors.
  const stdio = ['ignore', 'ignore', 'ignore', ...links.sort((first, second) => first - second)] as const;
  const words = [ENTRY_POINT, CLOSE, String(links.length)];
  const child = spawn(process.execPath, words, { detached: true, cwd: '/', stdio: [...stdio] });
  child.on('error', () => undefined).unref();
  if (child.pid === undefined) return void (await closeAll(links));
  for (const link of links) closeSync(link);
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(child.pid), timeoutMs);
    child.once('exit', () => (clearTimeout(timer), resolve(undefined)));
  });
}
