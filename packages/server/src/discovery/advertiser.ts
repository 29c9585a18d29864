// Announces a server on every link that it listens on, and follows interfaces as they come and go.
import type { NetworkInterfaceInfo } from 'node:os';
import type { Address } from '@tapline/base';
import { recordsOf, type Advertisement } from './advertisement.ts';
import { currentLinks, openLink, type Link } from './links.ts';
import { Responder } from './responder.ts';

const RESCAN_MS = 5000;

export class Advertiser {
  readonly #open = new Map<string, Responder>();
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
    for (const [key] of gone) this.#open.delete(key);
    // Where only the addresses have changed, the new announcement replaces the old, and browsers keep the server.
    const stays = ({ name, family }: Link): boolean =>
      links.some((link) => link.name === name && link.family === family);
    await Promise.all(gone.map(([, responder]) => responder.close({ sayGoodbye: !stays(responder.link) })));
    const added = [...wanted].filter(([key]) => !this.#open.has(key));
    await Promise.all(added.map(([key, link]) => this.#announce(key, link)));
  }

  async #announce(key: string, link: Link): Promise<void> {
    const complain = (error: unknown): void => {
      // Once for each link, since each query can bring the error again.
      if (!this.#failed.has(key)) this.onError(error, `${link.name} (${link.family})`);
      this.#failed.add(key);
    };
    try {
      const records = recordsOf(this.advertisement, this.listening.port, link);
      this.#open.set(key, new Responder(await openLink(link), link, records, complain));
    } catch (error) {
      complain(error);
    }
  }
}
