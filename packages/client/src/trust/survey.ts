// Finds the servers that match a name, and asks each for its details.
import type { TaplineError, Address } from '@tapline/base';
import type { ServerInfo } from '@tapline/server/protocol';
import { askInfo } from '../servers/info.ts';
import type { ServerName } from '../servers/names.ts';
import type { Peer } from '../servers/peer.ts';
import { findServers, type SearchContext } from '../servers/search.ts';

/** Its connection is closed. */
export interface OnlineServer extends Peer {
  info: Partial<ServerInfo>;
  /** All at which it answered. */
  addresses: Address[];
}

export interface Survey {
  online: OnlineServer[];
  failures: { address: Address; failure: TaplineError }[];
}

export async function survey(name: ServerName, context: SearchContext): Promise<Survey> {
  const online: Promise<OnlineServer>[] = [];
  const failures: Survey['failures'] = [];
  for await (const finding of findServers(name, context)) {
    if ('failure' in finding) failures.push(finding);
    else online.push(interview(finding.peer));
  }
  return { online: mergeDuplicates(await Promise.all(online)), failures };
}

async function interview(peer: Peer): Promise<OnlineServer> {
  const info = await askInfo(peer);
  peer.socket.destroy();
  return { ...peer, info, addresses: [peer.address] };
}

function identityOf({ holder, info, address }: OnlineServer): string {
  return `${holder.fingerprint} ${info.instance ?? address.port}`;
}

/** One entry for each server, under the address that is the most use to a reader. */
export function mergeDuplicates(answers: OnlineServer[]): OnlineServer[] {
  const servers = new Map<string, OnlineServer>();
  for (const answer of answers.toSorted((a, b) => addressRank(a.address) - addressRank(b.address))) {
    const first = servers.get(identityOf(answer)) ?? { ...answer, addresses: [] };
    servers.set(identityOf(answer), { ...first, addresses: [...first.addresses, ...answer.addresses] });
  }
  return [...servers.values()];
}

function addressRank({ host }: Address): number {
  return host.includes('%') ? 3 : host.includes(':') ? 2 : host.startsWith('127.') ? 1 : 0;
}
