// Follows a run from this process's terminal, to its end.
import type { TaplineError } from '@tapline/module';
import { Presenter, type PresentationOptions } from '../output/presenter.ts';
import { connectionLost, errorOf } from '../protocol/failure.ts';
import type { CallerLink } from '../protocol/link.ts';
import type { Request } from '../protocol/messages.ts';
import { withCommands } from './commands.ts';
import { onSignals } from './signals.ts';

/** Sends `opening`, shows what comes back, and gives the exit status. */
export async function follow(holder: CallerLink, opening: Request, options: PresentationOptions): Promise<number> {
  let outputFault: TaplineError | undefined;
  const presenter = await Presenter.open(options, {
    onCongestion: (congested) => link.setPaused(congested),
    onOutputEnd(fault) {
      outputFault = fault;
      link.send({ type: 'stop' });
    },
  });
  const link = withCommands(holder, () => presenter.flushed());
  const restoreSignals = onSignals({
    stop: () => link.send({ type: 'stop' }),
    switchFile: () => presenter.switchFile(),
  });
  let status: number;
  try {
    status = await new Promise<number>((resolve, reject) => {
      link.listen({
        onMessage(event) {
          if (event.type === 'output') presenter.output(event.bytes);
          else if (event.type === 'notice') presenter.notice(event.level, event.bytes);
          else if (event.type === 'ended') resolve(event.status);
          else if (event.type === 'failure') reject(errorOf(event));
        },
        onClose: (fault) => reject(fault ?? connectionLost()),
      });
      link.send(opening);
    });
  } finally {
    link.close();
    await presenter.close();
    restoreSignals();
  }
  if (outputFault) throw outputFault;
  return status;
}
