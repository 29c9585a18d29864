// Finds the servers that a name refers to. All candidates are tried at once, so a dead or false one causes no delay.
import { lookup } from 'node:dns/promises';
import { EventEmitter, on, setMaxListeners } from 'node:events';
import { networkInterfaces } from 'node:os';
import type { SecureContext } from 'node:tls';
import { type TaplineError, showAddress, type Address } from '@tapline/base';
import { namesKey, type KnownKey } from '@tapline/module/decisions';
import type { DiscoveredServer } from '@tapline/server/discovery';
import { DEFAULT_PORT } from '@tapline/server/protocol';
import { isSameHost, recordedAddresses, type ServerName } from './names.ts';
import { connectTo, type Peer } from './peer.ts';

/** Limits the connections that a flood of forged advertisements can cause. */
const MAX_CANDIDATES = 512;
/** How much longer to wait for other candidates, once mDNS has finished and some server has answered. */
const STRAGGLER_MS = 2000;

export type SearchResult = { peer: Peer } | { address: Address; failure: TaplineError };

export interface SearchContext {
  tls: SecureContext;
  known: KnownKey[];
}

type Word = Extract<ServerName, { kind: 'word' }>;

/** Yields each connection as it is made. The caller closes those that it is given. */
export async function* findServers(name: ServerName, context: SearchContext): AsyncGenerator<SearchResult> {
  const search = new Search(context);
  const results = on(search.events, 'result') as AsyncIterable<[SearchResult | undefined]>;
  search.run(name).then(
    () => search.events.emit('result', undefined),
    (error: unknown) => search.events.listenerCount('error') && search.events.emit('error', error),
  );
  try {
    for await (const [result] of results) {
      if (!result) return;
      if ('peer' in result) search.unclaimed.delete(result.peer);
      yield result;
    }
  } finally {
    search.close();
  }
}

class Search {
  readonly events = new EventEmitter();
  readonly unclaimed = new Set<Peer>();
  readonly #closed = new AbortController();
  readonly #candidates = new Map<string, Promise<void>>();
  #hasFound = false;

  constructor(private readonly context: SearchContext) {
    setMaxListeners(0, this.#closed.signal);
  }

  async run(name: ServerName): Promise<void> {
    if (name.kind === 'address') return this.#follow(name.address, { explain: true });
    for (const key of this.context.known) {
      for (const address of recordedAddresses(name, key) ?? []) {
        const mustBe = name.kind === 'word' && namesKey(name.word, key) ? name.word : undefined;
        void this.#follow(address, { explain: name.kind === 'word', mustBe });
      }
    }
    if (name.kind === 'any') {
      await this.#browse((discovered) => this.#followDiscovered(discovered));
      await this.#waitForCandidates();
    } else {
      await this.#findWord(name);
    }
  }

  close(): void {
    this.#closed.abort();
    for (const { socket } of this.unclaimed) socket.destroy();
  }

  /** By mDNS, and then as a host at the default port. */
  async #findWord({ word, host }: Word): Promise<void> {
    const others: DiscoveredServer[] = [];
    const isKnownKey = this.context.known.some((key) => namesKey(word, key));
    // A DNS query cannot be cancelled, so one for what may well be a nickname waits until nothing else is left.
    const early = host !== undefined && isAddressLike(host) ? addressesOfHost(host) : undefined;
    const followIfAt = (addresses: string[], { hosts, port }: DiscoveredServer): void => {
      if (host !== undefined && hosts.some((one) => addresses.includes(one))) void this.#follow({ host, port }, {});
    };
    await this.#browse((discovered) => {
      const { info } = discovered;
      if (namesKey(word, info)) this.#followDiscovered(discovered, word);
      else if (isKnownKey) return;
      else if (info.nickname === word || isSameHost(info.host, host)) this.#followDiscovered(discovered);
      else if (early) void early.then((addresses) => followIfAt(addresses, discovered));
      else if (others.length < MAX_CANDIDATES) others.push(discovered);
    });
    await this.#waitForCandidates();
    if (host === undefined || isKnownKey || this.#hasFound) return;

    const addresses = await (early ?? (others.length > 0 ? addressesOfHost(host) : []));
    for (const discovered of others) followIfAt(addresses, discovered);
    await this.#waitForCandidates();
    if (!this.#hasFound) await this.#follow({ host, port: DEFAULT_PORT }, { explain: true });
  }

  async #browse(onDiscovered: (discovered: DiscoveredServer) => void): Promise<void> {
    const { browse } = await import('@tapline/server/discovery');
    await browse(onDiscovered, this.#closed.signal);
  }

  #followDiscovered({ hosts, port }: DiscoveredServer, mustBe?: string): void {
    if (port === 0) return;
    for (const host of hosts) void this.#follow({ host, port }, { mustBe });
  }

  async #waitForCandidates(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<void>(
      (resolve) => (timer = setInterval(() => this.#hasFound && resolve(), STRAGGLER_MS)),
    );
    await Promise.race([Promise.all(this.#candidates.values()), timeout]);
    clearInterval(timer);
  }

  /** Only an address that the user gave or trusted has its failure explained. `mustBe` is a serial or fingerprint. */
  #follow(address: Address, { explain, mustBe }: { explain?: boolean; mustBe?: string }): Promise<void> {
    const key = showAddress(address);
    if (this.#closed.signal.aborted || this.#candidates.size >= MAX_CANDIDATES) return Promise.resolve();
    const candidate =
      this.#candidates.get(key) ??
      connectTo(address, this.context.tls, this.#closed.signal).then(
        (peer) => {
          if (mustBe !== undefined && !namesKey(mustBe, peer.holder)) return void peer.socket.destroy();
          this.#hasFound = true;
          this.unclaimed.add(peer);
          this.events.emit('result', { peer });
        },
        (failure: TaplineError) => void (explain && this.events.emit('result', { address, failure })),
      );
    this.#candidates.set(key, candidate);
    return candidate;
  }
}

function isAddressLike(host: string): boolean {
  return host === 'localhost' || /[.:]/.test(host);
}

/** A loopback address stands for this host, under any of its addresses. */
async function addressesOfHost(host: string): Promise<string[]> {
  const found = host.includes('%') ? [{ address: host }] : await lookup(host, { all: true }).catch(() => []);
  const addresses = found.map(({ address }) => address);
  if (!addresses.some((address) => /^127\.|^::1$/.test(address))) return addresses;
  return Object.values(networkInterfaces()).flatMap((list) => list?.map(({ address }) => address) ?? []);
}
