// Passes a conversation on to another process.
import { failureEvent } from './failure.ts';
import type { CallerLink, HolderLink } from './link.ts';

/** From now on, `onward` answers the caller. A slow caller holds `onward` back. */
export function relay(caller: HolderLink, onward: CallerLink): void {
  const closeBoth = (fault: unknown): void => {
    if (fault) caller.send(failureEvent(fault));
    caller.close();
    onward.close();
  };
  onward.listen({
    onMessage(event) {
      caller.send(event);
      if (caller.congested) onward.setPaused(true);
    },
    onClose: closeBoth,
  });
  caller.listen({
    onMessage: (request) => onward.send(request),
    onDrain: () => onward.setPaused(false),
    onClose: closeBoth,
  });
}
