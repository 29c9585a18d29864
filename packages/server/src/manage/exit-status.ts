// Exit statuses, as the Linux Standard Base gives them for init scripts.
import { TaplineError } from '@tapline/base';
import { describeFailure } from '@tapline/base/cli';

export const NOT_RUNNING = 3;

const OF_ACTIONS: Partial<Record<string, number>> = { usage: 2, 'not-root': 4, 'not-configured': 6 };
const OF_STATUS: Partial<Record<string, number>> = { usage: 2, 'no-such-server': NOT_RUNNING };

/** Explains a failure on standard error, and gives its status. */
export function reportFailure(error: unknown, action?: string): number {
  process.stderr.write(describeFailure('tapline-server', error));
  const code = error instanceof TaplineError ? error.code : '';
  return action === 'status' ? (OF_STATUS[code] ?? 4) : (OF_ACTIONS[code] ?? 1);
}
