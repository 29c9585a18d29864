// Announces records on one link and answers queries for them, by RFC 6762. It does not probe first: the names hold a
// random instance, so the only rival that it could find is this very server, on another interface.
import type { Socket } from 'node:dgram';
import { errorCode } from '@tapline/module';
import { AUTHORITATIVE_ANSWER, decode, encode, type Answer, type Packet, type Question } from 'dns-packet';
import { ALL_SERVICE_TYPES, type OwnRecord } from './advertisement.ts';
import { GROUPS, listenOn, MDNS_PORT, type Link, type Sender } from './links.ts';

const ANNOUNCE_AFTER_MS = [0, 1000];
/** The standard's is a second, for which the second of two builds in a row would have to wait. */
const LEAST_GAP_MS = 250;
const ONE_SHOT_TTL_SECONDS = 10;

const isSameName = (first: string, second: string): boolean => first.toLowerCase() === second.toLowerCase();

const contentOf = (record: OwnRecord): Buffer => encode({ answers: [{ ...record, name: '', ttl: 0, flush: false }] });

function isKnown(record: OwnRecord, known: Answer): boolean {
  if (known.type !== record.type || !isSameName(known.name, record.name)) return false;
  const { ttl = 0 } = known;
  return ttl >= record.ttl / 2 && contentOf({ ...known, ttl }).equals(contentOf(record));
}

export class Responder {
  /** Other servers have the very same record of the service type, so a goodbye must leave that one alone. */
  readonly #announced: OwnRecord[];
  readonly #unique: OwnRecord[];
  /** For each unique name, the record that says which types it has. */
  readonly #denials: OwnRecord[];
  readonly #owed = new Set<OwnRecord>();
  readonly #announcements: NodeJS.Timeout[];
  #pause?: NodeJS.Timeout;

  /** It takes over the socket. No error ends it. */
  constructor(
    private readonly socket: Socket,
    private readonly link: Link,
    private readonly records: OwnRecord[],
    private readonly onError: (error: unknown) => void,
  ) {
    this.#announced = records.filter(({ name }) => name !== ALL_SERVICE_TYPES);
    this.#unique = records.filter(({ flush }) => flush);
    this.#denials = [...new Map(this.#unique.map(({ name, ttl }) => [name, ttl]))].map(([name, ttl]) => {
      const rrtypes = this.#unique.filter((record) => record.name === name).map(({ type }) => type);
      return { name, type: 'NSEC', ttl, flush: true, data: { nextDomain: name, rrtypes } };
    });
    socket.on('error', onError);
    listenOn(socket, link, 'query', (packet, sender) => this.#hear(decode(packet), sender));
    this.#announcements = ANNOUNCE_AFTER_MS.map((delay) => setTimeout(() => this.#multicast(this.#announced), delay));
  }

  /** Says goodbye. */
  async close(): Promise<void> {
    this.socket.removeAllListeners('message');
    for (const timer of [...this.#announcements, this.#pause]) clearTimeout(timer);
    const answers = this.#announced.map((record) => ({ ...record, ttl: 0 }));
    // The link may be gone already.
    await new Promise((resolve) => this.#send({ answers }, undefined, resolve));
    this.socket.close();
  }

  #hear({ id, questions = [], answers: known = [] }: Packet, sender: Sender): void {
    if (sender.port !== MDNS_PORT) return this.#answerOneShot(id, questions[0], sender);
    const asked = new Set(questions.flatMap((question) => this.#answersTo(question)));
    this.#multicast([...asked].filter((record) => !known.some((other) => isKnown(record, other))));
  }

  #answersTo({ name, type }: Question): OwnRecord[] {
    const isNamed = (record: OwnRecord): boolean => isSameName(record.name, name);
    const found = this.records.filter((record) => isNamed(record) && [record.type, 'ANY'].includes(type));
    return found.length > 0 ? found : this.#denials.filter(isNamed);
  }

  /** What is asked for during a pause is sent together after it. */
  #multicast(records: OwnRecord[]): void {
    for (const record of records) this.#owed.add(record);
    if (this.#pause || this.#owed.size === 0) return;
    this.#send({ answers: [...this.#owed], additionals: this.#unique.filter((record) => !this.#owed.has(record)) });
    this.#owed.clear();
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      this.#multicast([]);
    }, LEAST_GAP_MS);
  }

  /** As dig asks. A forged sender must not turn the answer on a host of another network. */
  #answerOneShot(id: number | undefined, question: Question | undefined, sender: Sender): void {
    if (!question || !sender.isNeighbour) return;
    const answers = this.#answersTo(question).map((record) => ({ ...record, ttl: ONE_SHOT_TTL_SECONDS, flush: false }));
    if (answers.length > 0) this.#send({ id, questions: [{ ...question, class: 'IN' }], answers }, sender);
  }

  #send(content: Packet, to?: Sender, onSent = this.#checkSent): void {
    const packet = encode({ ...content, type: 'response', flags: AUTHORITATIVE_ANSWER });
    this.socket.send(packet, to?.port ?? MDNS_PORT, to?.address ?? GROUPS[this.link.family], onSent);
  }

  /** A new IPv6 address cannot be sent from until the kernel has found it unique. */
  readonly #checkSent = (error: Error | null): void => {
    if (error && errorCode(error) !== 'EADDRNOTAVAIL') this.onError(error);
  };
}
