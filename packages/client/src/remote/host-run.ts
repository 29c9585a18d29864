// Follows the run on one host, from its load to its end.
import type { ScrapedLink } from '@tapline/runtime/metrics';
import { connectionLost, detachedNote, errorOf, type CallerLink, type LoadRequest } from '@tapline/runtime/protocol';
import type { HostDisplay } from './display.ts';

const NO_INPUT = 'input probes never fire here, because --remote passes on no standard input.';
const NO_SYSTEM = 'system() does nothing here, because the other end of this socket runs no commands.';

/** Gives the exit status. */
export function runOnHost(
  link: CallerLink,
  load: LoadRequest,
  display: HostDisplay,
  scraped?: ScrapedLink,
): Promise<number> {
  let hasCalledSystem = false;
  return new Promise<number>((resolve, reject) => {
    link.listen({
      onMessage(event) {
        if (event.type === 'started' || event.type === 'ended') display.begin();
        // A failure is recorded once it has been explained.
        if (scraped?.take(event) || (event.type !== 'failure' && display.record(event))) return;
        if (event.type === 'output') display.output(event.bytes);
        else if (event.type === 'notice') display.notice(event.level, event.bytes);
        else if (event.type === 'switch') display.switchFile();
        else if (event.type === 'listening') display.notice('warning', NO_INPUT);
        else if (event.type === 'ended') resolve(event.status);
        else if (event.type === 'failure') reject(errorOf(event));
        else if (event.type === 'detached') {
          display.notice('note', detachedNote(event.name));
          resolve(0);
        } else if (event.type === 'system' && !hasCalledSystem) {
          // A host never gets to run a command on the client.
          display.notice('warning', NO_SYSTEM);
          hasCalledSystem = true;
        }
      },
      onClose: (fault) => reject(fault ?? connectionLost()),
    });
    link.send(load);
  }).finally(() => {
    scraped?.end();
    display.end();
  });
}
