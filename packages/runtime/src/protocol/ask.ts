// A request that has one answer.
import { connectionLost, errorOf, protocolFault } from './failure.ts';
import type { CallerLink } from './link.ts';
import type { Event, Request } from './messages.ts';

/** One at a time on a link. It replaces the link's listener. A refusal is thrown as a `TaplineError`. */
export function ask<Type extends Event['type']>(
  link: CallerLink,
  request: Request,
  answer: Type,
  onNotice?: (notice: Extract<Event, { type: 'notice' }>) => void,
): Promise<Extract<Event, { type: Type }>> {
  return new Promise((resolve, reject) => {
    link.listen({
      onMessage(event) {
        if (event.type === answer) resolve(event as Extract<Event, { type: Type }>);
        else if (event.type === 'notice') onNotice?.(event);
        else if (event.type === 'failure') reject(errorOf(event));
        else reject(protocolFault(`${request.type} was answered by ${event.type}`));
      },
      onClose: (fault) => reject(fault ?? connectionLost()),
    });
    link.send(request);
  });
}
