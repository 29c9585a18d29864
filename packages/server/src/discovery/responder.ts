// Announces records on one link and answers queries for them, by RFC 6762. It does not probe first: the names hold a
// random instance, so the only rival that it could find is this very server, on another interface.
import type { Socket } from 'node:dgram';
import { errorCode } from '@tapline/base';
import { AUTHORITATIVE_ANSWER, decode, encode, type Answer, type Packet, type Question } from 'dns-packet';
import { ALL_SERVICE_TYPES, foldCase, type OwnRecord } from './advertisement.ts';
import { GROUPS, listenOn, MDNS_PORT, type Link, type Sender } from './links.ts';

const ANNOUNCE_AFTER_MS = [0, 1000];
/** RFC 6762 asks for one second, which would delay the second of two builds in a row. */
const LEAST_GAP_MS = 250;
const ONE_SHOT_TTL_SECONDS = 10;
/** The classes that are answered. dns-packet leaves the bit that asks for unicast in a question's class. */
const CLASSES: Partial<Record<string, Question['class']>> = {
  IN: 'IN',
  ANY: 'ANY',
  [`UNKNOWN_${0x8001}`]: 'IN',
  [`UNKNOWN_${0x80ff}`]: 'ANY',
};

const isSameName = (first: string, second: string): boolean => foldCase(first) === foldCase(second);

const contentOf = (record: OwnRecord): Buffer => encode({ answers: [{ ...record, name: '', ttl: 0, flush: false }] });

/** The state of `record` in a cache that holds `others`: fresh, over half expired, or missing. */
function copyOf(record: OwnRecord, others: Answer[]): 'fresh' | 'stale' | undefined {
  for (const other of others) {
    if (other.type !== record.type || !isSameName(other.name, record.name)) continue;
    const { ttl = 0 } = other;
    if (contentOf({ ...other, ttl }).equals(contentOf(record))) return ttl >= record.ttl / 2 ? 'fresh' : 'stale';
  }
  return undefined;
}

export class Responder {
  /** For each unique name, the record that says which types it has. */
  readonly #denials: OwnRecord[];
  /** What a browser would ask for next. */
  readonly #additional: OwnRecord[];
  readonly #owed = new Set<OwnRecord>();
  readonly #announcements: NodeJS.Timeout[];
  #pause?: NodeJS.Timeout;

  /** It takes over the socket. No error ends it. */
  constructor(
    private readonly socket: Socket,
    readonly link: Link,
    private readonly records: OwnRecord[],
    private readonly onError: (error: unknown) => void,
  ) {
    const unique = records.filter(({ flush }) => flush);
    const denials = [...new Map(unique.map(({ name, ttl }) => [name, ttl]))].map(([name, ttl]) => {
      const rrtypes = unique.filter((record) => record.name === name).map(({ type }) => type);
      return { name, type: 'NSEC' as const, ttl, flush: true, data: { nextDomain: name, rrtypes } };
    });
    const ofOneFamily = denials.filter(({ data: { rrtypes } }) => rrtypes.includes('A') !== rrtypes.includes('AAAA'));
    this.#denials = denials;
    this.#additional = [...unique, ...ofOneFamily];
    socket.on('error', onError);
    listenOn(socket, link, 'query', (packet, sender) => this.#hear(decode(packet), sender));
    listenOn(socket, link, 'response', (packet) => this.#correct(decode(packet)));
    this.#announcements = ANNOUNCE_AFTER_MS.map((delay) => setTimeout(() => this.#multicast(records), delay));
  }

  async close({ sayGoodbye }: { sayGoodbye: boolean }): Promise<void> {
    this.socket.removeAllListeners('message');
    for (const timer of [...this.#announcements, this.#pause]) clearTimeout(timer);
    // Other servers have the very same record of the service type.
    const own = this.records.filter(({ name }) => name !== ALL_SERVICE_TYPES);
    const answers = own.map((record) => ({ ...record, ttl: 0 }));
    // The link may be gone already.
    if (sayGoodbye) await new Promise((resolve) => this.#send({ answers }, undefined, resolve));
    this.socket.close();
  }

  #hear({ id, questions = [], answers: known = [] }: Packet, sender: Sender): void {
    const understood = questions.flatMap((question) => {
      const plain = CLASSES[question.class ?? 'IN'];
      return plain ? [{ ...question, class: plain }] : [];
    });
    if (sender.port !== MDNS_PORT) return this.#answerOneShot(id, understood[0], sender);
    const asked = new Set(understood.flatMap((question) => this.#answersTo(question)));
    this.#multicast([...asked].filter((record) => copyOf(record, known) !== 'fresh'));
  }

  /** Re-announces a valid record for which another responder sent a goodbye, since that evicts it from every cache. */
  #correct({ answers = [], additionals = [] }: Packet): void {
    const heard = [...answers, ...additionals];
    this.#multicast(this.records.filter((record) => copyOf(record, heard) === 'stale'));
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
    this.#send({ answers: [...this.#owed], additionals: this.#additional.filter((record) => !this.#owed.has(record)) });
    this.#owed.clear();
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      this.#multicast([]);
    }, LEAST_GAP_MS);
  }

  /**
   * Answers a one-shot query, such as dig's, by unicast. A forged source must not reflect the answer to another
   * network.
   */
  #answerOneShot(id: number | undefined, question: Question | undefined, sender: Sender): void {
    if (!question || !sender.isNeighbour) return;
    const answers = this.#answersTo(question).map((record) => ({ ...record, ttl: ONE_SHOT_TTL_SECONDS, flush: false }));
    if (answers.length > 0) this.#send({ id, questions: [question], answers }, sender);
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
