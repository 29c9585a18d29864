// Tells how far the start of a run has come, once it has taken long enough for someone to wonder.
import type { RunEvent } from '../../protocol/messages.ts';

const QUIET_MS = 500;
const EVERY_MS = 100;

export type Progress = Extract<RunEvent, { type: 'progress' }>;

export function progressTeller(send: (event: Progress) => void): (progress: Omit<Progress, 'type'>) => void {
  let nextAt = performance.now() + QUIET_MS;
  return (progress) => {
    if (performance.now() < nextAt) return;
    nextAt = performance.now() + EVERY_MS;
    send({ type: 'progress', ...progress });
  };
}
