// `-D`: a run that is followed in the background, into a file.
import { createPrivateKey } from 'node:crypto';
import { signerOf } from '@tapline/module';
import { startJob, type Answer, type Job } from '../../holder/jobs.ts';
import { logToSystem } from '../../holder/system-log.ts';
import { failureEvent } from '../../protocol/failure.ts';
import type { Event, Request } from '../../protocol/messages.ts';
import { Presenter } from '../output/presenter.ts';
import { follow } from './follow.ts';
import type { RunOptions } from './options.ts';

/** Returns once the probes are live, or the run is over. */
export async function startDaemon(opening: Request, { signer, ...options }: RunOptions): Promise<number> {
  const signerKey = signer?.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  const { child, answer } = startJob({ kind: 'follow', opening, options, signerKey });
  const events = await answer;
  const { hideWarnings, colour } = options;
  const presenter = new Presenter({ hideWarnings, colour });
  for (const event of events) if (event.type === 'notice') presenter.notice(event.level, event.bytes);
  const status = events.find((event) => event.type === 'ended')?.status ?? 0;
  if (status === 0) presenter.output(Buffer.from(`${child.pid}\n`));
  await presenter.close();
  return status;
}

/** Notices go to whoever started us until the probes are live, and from then on to the system log. */
export async function beDaemon(
  job: Extract<Job<RunOptions>, { kind: 'follow' }>,
  answer: (events: Answer) => void,
): Promise<void> {
  let early: Event[] | undefined = [];
  const conclude = (last: Event): void => {
    if (early) answer([...early, last]);
    else if (last.type === 'failure') logToSystem('error', last.message);
    early = undefined;
  };
  const intercept = (event: Event): boolean => {
    if (event.type === 'started') conclude(event);
    if (event.type !== 'notice') return false;
    if (early) early.push(event);
    else logToSystem(event.level, Buffer.from(event.bytes).toString());
    return !job.options.json;
  };
  const signer = job.signerKey === undefined ? undefined : signerOf(createPrivateKey(job.signerKey));
  try {
    conclude({ type: 'ended', status: await follow([job.opening], { ...job.options, signer }, intercept) });
  } catch (error) {
    conclude(failureEvent(error));
  }
}
