// Answers one caller's requests.
import { failureEvent, protocolFault } from '../protocol/failure.ts';
import type { HolderLink } from '../protocol/link.ts';
import type { LoadRequest } from '../protocol/messages.ts';
import { Run } from '../run/run.ts';
import { admit, type Caller } from './admit.ts';

export function serveCaller(link: HolderLink, caller: Caller): void {
  const refuse = (error: unknown): void => {
    link.send(failureEvent(error));
    link.close();
  };
  link.listen({
    onMessage(request) {
      if (request.type === 'load') load(link, request, caller).catch(refuse);
      else refuse(protocolFault(`${request.type} is out of place`));
    },
    onClose: () => link.close(),
  });
}

async function load(link: HolderLink, { bytes, settings }: LoadRequest, caller: Caller): Promise<void> {
  const run = new Run({ contents: admit(bytes, caller).contents, settings, owner: caller }, link);
  link.listen({ onMessage: () => run.stop(), onRelief: () => run.relieve(), onClose: () => run.stop() });
  link.send({ type: 'ended', status: (await run.execute()) ?? 0 });
  link.close();
}
