// Follows a run from this process, until it ends or detaches.
import type { TaplineError } from '@tapline/base';
import { connectionLost, errorOf } from '../../protocol/failure.ts';
import type { CallerLink } from '../../protocol/link.ts';
import type { Event, Request } from '../../protocol/messages.ts';
import { Presenter } from '../output/presenter.ts';
import { withCommands } from './commands.ts';
import { localLink } from './local-link.ts';
import type { RunOptions } from './options.ts';
import { ProgressLine } from './progress-line.ts';
import { onSignals } from './signals.ts';
import { StandardInput } from './standard-input.ts';

/** Sees each event first. It gives true for one that it has dealt with. */
export type Interceptor = (event: Event) => boolean;

/** Sends the opening requests, shows what comes back, and gives the exit status. */
export async function follow(opening: Request[], options: RunOptions, intercept?: Interceptor): Promise<number> {
  let outputFault: TaplineError | undefined;
  const presenter = new Presenter(options, {
    onCongestion: (congested) => link.setPaused(congested),
    onOutputEnd(fault) {
      outputFault = fault;
      link.send({ type: 'stop' });
    },
  });
  const json = options.json ? new (await import('../output/json-lines.ts')).JsonLines(presenter, options) : undefined;
  let holder = localLink(options.signer);
  if (options.metrics) holder = await (await import('../metrics/follower.ts')).withMetrics(holder, options.metrics);
  const streams = json && !presenter.toFile ? 'aside' : 'shared';
  const link = withCommands(holder, { streams, flushed: () => presenter.flushed() });
  const monitor =
    options.monitorSeconds === undefined
      ? undefined
      : new (await import('../monitor/monitor.ts')).Monitor(link, presenter, options.monitorSeconds);
  const restoreSignals = onSignals({
    stop: () => link.send({ type: 'stop' }),
    detach: () => link.send({ type: 'detach' }),
    switchFile: () => presenter.switchFile(),
  });
  const input = new StandardInput();
  // The monitor has the keyboard to itself.
  if (monitor) input.close();
  const progress = new ProgressLine();
  let status: number;
  try {
    const ending = show(
      link,
      presenter,
      input,
      (event) => !!(progress.take(event) || intercept?.(event) || json?.take(event) || monitor?.intercept(event)),
    );
    for (const request of opening) link.send(progress.askedFor(request));
    status = await ending;
  } finally {
    progress.close();
    input.close();
    monitor?.close();
    link.close();
    json?.close();
    await presenter.close();
    restoreSignals();
  }
  if (outputFault) throw outputFault;
  return status;
}

function show(link: CallerLink, presenter: Presenter, input: StandardInput, intercept: Interceptor): Promise<number> {
  async function feed(keys: boolean): Promise<void> {
    await presenter.flushed();
    const bytes = await input.next(keys);
    if (bytes) link.send({ type: 'input', bytes });
  }
  return new Promise((resolve, reject) =>
    link.listen({
      onMessage(event) {
        if (event.type === 'started' || event.type === 'ended') presenter.begin();
        if (intercept(event)) return;
        if (event.type === 'output') presenter.output(event.bytes);
        else if (event.type === 'notice') presenter.notice(event.level, event.bytes);
        else if (event.type === 'switch') presenter.switchFile();
        else if (event.type === 'listening') void feed(event.keys);
        else if (event.type === 'ended') resolve(event.status);
        else if (event.type === 'failure') reject(errorOf(event));
        else if (event.type === 'detached') {
          presenter.notice('note', detachedNote(event.name));
          resolve(0);
        }
      },
      onClose: (fault) => reject(fault ?? connectionLost()),
    }),
  );
}

export function detachedNote(name: string): string {
  return `The run ${name} goes on, detached. To attach to it: tapline-run -A ${name}`;
}
