// Starts background processes that outlive this one. Each gets one job, and replies once it no longer needs its parent.
import { spawn, type ChildProcess } from 'node:child_process';
import type { Server, Socket } from 'node:net';
import { errorReason, TaplineError } from '@tapline/base';
import { ENTRY_POINT } from '../kernel/host/helper-process.ts';
import { errorOf } from '../protocol/failure.ts';
import type { Event, Request } from '../protocol/messages.ts';
import type { Caller } from './caller-identity.ts';
import type { Handoff } from './held-run.ts';

export type Job<Options = unknown> =
  /** Take over a live run in a handoff. */
  | { kind: 'takeOver'; handoff: Handoff }
  /** Answer a caller of the root service, whose socket is the first descriptor passed. */
  | { kind: 'serve'; caller: Caller }
  /** Serve a detached run's metrics, on the listener that comes with the job. */
  | { kind: 'metrics'; name: string }
  /** `-D`. `options` are the front end's, and `signerKey` stands in for their signer, as PEM. */
  | { kind: 'follow'; opening: Request; options: Options; signerKey?: string };

/** The events that led up to the answer. */
export type Answer = Event[];

/** 0 to 2 are the standard streams, and 3 carries the job and its answer. */
export const FIRST_PASSED_DESCRIPTOR = 4;

export function startJob(
  job: Job,
  passed: (number | Socket)[] = [],
  listener?: Server,
): { child: ChildProcess; answer: Promise<Answer> } {
  const child = spawn(process.execPath, [ENTRY_POINT], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc', ...passed],
    serialization: 'advanced',
  });
  const answer = new Promise<Answer>((resolve, reject) => {
    child.once('message', (events: Answer) => {
      const failure = events.find((event) => event.type === 'failure');
      if (failure) reject(errorOf(failure));
      else resolve(events);
    });
    child.on('error', (error) => reject(cannotStart(errorReason(error))));
    child.once('disconnect', () => setImmediate(() => reject(cannotStart('it ended too soon'))));
    if (child.connected) child.send(job, listener);
  });
  return { child, answer: answer.finally(() => child.unref()) };
}

function cannotStart(reason: string): TaplineError {
  const remedy = 'Check the limits on processes, open files and memory, and that Tapline is still installed.';
  return new TaplineError('cannot-start', `cannot start a process in the background: ${reason}`, remedy);
}
