import type { Signer } from '@tapline/module';
import { Endpoint } from '../../holder/endpoint.ts';
import { thisUser } from '../../kernel/host/owner.ts';
import { ask } from '../../protocol/ask.ts';
import { linkPair, type CallerLink } from '../../protocol/link.ts';
import type { Event, Request } from '../../protocol/messages.ts';

/** A link to this host's runtime. It is answered in this process, which passes on to the root service what it must. */
export function localLink(signer?: Signer): CallerLink {
  const [caller, holder] = linkPair();
  new Endpoint(holder, { ...thisUser(), signer }).listen();
  return caller;
}

/** As `ask`, on a link of its own. */
export async function askThisHost<Type extends Event['type']>(
  request: Request,
  answer: Type,
  onNotice?: Parameters<typeof ask>[3],
): Promise<Extract<Event, { type: Type }>> {
  const link = localLink();
  try {
    return await ask(link, request, answer, onNotice);
  } finally {
    link.close();
  }
}
