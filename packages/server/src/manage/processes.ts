// Starts and stops the processes of servers.
import { fork } from 'node:child_process';
import { closeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, TaplineError } from '@tapline/base';
import { isAlive } from '@tapline/base/process-mark';
import { openLog } from '../daemon/log.ts';
import { limitsOf, type Plan, type Report, type Started } from '../daemon/plan.ts';
import { asError } from '../protocol/messages.ts';
import type { ServerRecord } from './registry.ts';

const POLL_MS = 20;
/** On top of the time that a server gives its builds. */
const STOP_MARGIN_MS = 15_000;

/** Resolves once the server answers. */
export async function launch(plan: Plan & { log: string }): Promise<Started> {
  const log = openLog(plan.log);
  const daemon = fork(new URL('./daemon.js', import.meta.url), [], {
    detached: true,
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  daemon.send(plan);
  const report = await new Promise<Report | undefined>((resolve, reject) => {
    daemon.once('message', (message) => resolve(message as Report));
    daemon.once('disconnect', () => resolve(undefined));
    daemon.once('error', reject);
  });
  if (daemon.connected) daemon.disconnect();
  daemon.unref();
  if (!report) throw new TaplineError('start-failed', 'the server ended as it was starting', `See why in ${plan.log}`);
  if ('refusal' in report) throw asError(report.refusal);
  return report;
}

/** Resolves once the process has gone, with whether it went by itself. */
export async function terminate(record: ServerRecord): Promise<boolean> {
  signal(record, 'SIGTERM');
  if (await hasEnded(record, limitsOf(record.options).seconds * 1000 + STOP_MARGIN_MS)) return true;
  signal(record, 'SIGKILL');
  if (await hasEnded(record, STOP_MARGIN_MS)) return false;
  throw new TaplineError(
    'stop-failed',
    `process ${record.pid} does not end`,
    'It may be waiting on a disk that hangs.',
  );
}

function signal(record: ServerRecord, name: NodeJS.Signals): void {
  try {
    if (isAlive(record)) process.kill(record.pid, name);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return;
    throw new TaplineError(
      'not-root',
      `you may not stop process ${record.pid}`,
      'Stop it as root, or as its own user.',
    );
  }
}

async function hasEnded(record: ServerRecord, withinMs: number): Promise<boolean> {
  const deadline = performance.now() + withinMs;
  while (isAlive(record) && performance.now() < deadline) await sleep(POLL_MS);
  return !isAlive(record);
}
