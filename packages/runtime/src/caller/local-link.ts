import type { Signer } from '@tapline/module';
import { Endpoint } from '../holder/endpoint.ts';
import { linkPair, type CallerLink } from '../protocol/link.ts';
import { thisUser } from '../run/surroundings.ts';

/** A link to this host's runtime. It is answered in this process, which passes on to the root service what it must. */
export function localLink(signer?: Signer): CallerLink {
  const [caller, holder] = linkPair();
  new Endpoint(holder, { ...thisUser(), signer }).listen();
  return caller;
}
