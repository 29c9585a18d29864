// Process events: forks, execs, exits and mappings. Times are nanoseconds on the kernel's clock.
import { kernelClockNs } from '../../kernel/host/clock.ts';
import type { Region } from '../../kernel/host/proc.ts';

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
