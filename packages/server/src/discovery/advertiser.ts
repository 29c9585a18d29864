// Announces a server on every link that it listens on, and follows interfaces as they come and go.
import { once } from 'node:events';
import type { NetworkInterfaceInfo } from 'node:os';
import type Bonjour from 'bonjour-service';
import type { Address } from '../protocol/address.ts';
import { SERVICE_TYPE, textRecordOf, type Advertisement } from './advertisement.ts';
import { currentLinks, openLink, type Link } from './links.ts';

const RESCAN_MS = 5000;
const PROBING_MS = 2000;
/** The library's own is eight hours, for which other browsers would list a server that was killed. */
const TTL_SECONDS = 120;

export class Advertiser {
  readonly #open = new Map<string, Bonjour>();
  readonly #failed = new Set<string>();
  #work = Promise.resolve();
  #timer?: NodeJS.Timeout;

  constructor(
    private readonly advertisement: Advertisement,
    private readonly listening: Address,
    private readonly onError: (error: unknown, link: string) => void,
  ) {}

  /** Resolves once the server can be found, with whether there is any link to find it on. */
  async start(): Promise<boolean> {
    const rescan = (): Promise<void> => (this.#work = this.#work.then(() => this.#follow(this.#reachableLinks())));
    this.#timer = setInterval(() => void rescan(), RESCAN_MS);
    await rescan();
    return this.#open.size > 0;
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#work;
    await this.#follow([]);
  }

  #reachableLinks(): Link[] {
    const [host, zone] = this.listening.host.split('%');
    const isServed = ({ address, family }: NetworkInterfaceInfo): boolean =>
      host === '::' || host === address || (host === '0.0.0.0' && family === 'IPv4');
    return currentLinks()
      .map((link) => ({ ...link, addresses: link.addresses.filter(isServed) }))
      .filter(({ name, family, addresses }) => (zone ?? name) === name && addresses.some((a) => a.family === family));
  }

  async #follow(links: Link[]): Promise<void> {
    const wanted = new Map(links.map((link) => [JSON.stringify(link), link]));
    const gone = [...this.#open].filter(([key]) => !wanted.has(key));
    await Promise.all(gone.map(([key, bonjour]) => this.#withdraw(key, bonjour)));
    const added = [...wanted].filter(([key]) => !this.#open.has(key));
    await Promise.all(added.map(([key, link]) => this.#announce(key, link)));
  }

  async #announce(key: string, link: Link): Promise<void> {
    const complain = (error: unknown): void => {
      // Once for each link, since anyone on it can cause errors.
      if (!this.#failed.has(key)) this.onError(error, `${link.name} (${link.family})`);
      this.#failed.add(key);
    };
    try {
      const bonjour = await openLink(link, complain);
      this.#open.set(key, bonjour);
      await once(this.#publish(bonjour, link), 'up', { signal: AbortSignal.timeout(PROBING_MS) });
    } catch (error) {
      complain(error);
    }
  }

  #publish(bonjour: Bonjour, link: Link): Bonjour.Service {
    const { nickname, instance } = this.advertisement;
    // The names hold the instance: nicknames may repeat, and HOST.local belongs to the host's own responder.
    const service = bonjour.publish({
      type: SERVICE_TYPE,
      name: `${nickname} (${instance})`,
      host: `tapline-${instance}.local`,
      port: this.listening.port,
      txt: textRecordOf(this.advertisement),
    });
    const records = service.records().filter(({ type }) => type !== 'A' && type !== 'AAAA');
    for (const { family, address } of link.addresses) {
      records.push({ name: service.host, type: family === 'IPv4' ? 'A' : 'AAAA', ttl: TTL_SECONDS, data: address });
    }
    service.records = () => records.map((record) => ({ ...record, ttl: TTL_SECONDS }));
    return service;
  }

  /** `destroy` alone would send no goodbye. */
  async #withdraw(key: string, bonjour: Bonjour): Promise<void> {
    this.#open.delete(key);
    await new Promise((resolve) => bonjour.unpublishAll(resolve));
    await new Promise((resolve) => bonjour.destroy(resolve));
  }
}
