// What happens to processes. A time is in nanoseconds of the kernel's clock.
import { kernelClockNs } from '../../kernel/host/clock.ts';
import type { Region } from '../../kernel/host/proc.ts';

/** A range of executable memory, as the kernel describes it. */

export type ProcessEvent = { when: number } & (
  | { kind: 'fork'; pid: number; parent: number }
  | { kind: 'exec'; pid: number }
  | { kind: 'map'; pid: number; region: Region }
  /** Of one thread. */
  | { kind: 'exit'; pid: number; thread: number }
  | { kind: 'lost' }
);

export interface EventSource {
  /** What has happened since the last call, in order. */
  take(): ProcessEvent[];
  close(): void;
}

export const nowNs = (): number => Number(kernelClockNs());
