// Maps the script's stack ids and addresses, which are per process, to the recording's numbers, which are global.
import { parseObject } from '@tapline/base';
import { FIRST_STACK, isPlace, ROOT, type Entry, type Place } from '../recording/format.ts';

/** The script's output is read with one character for each byte. */
export const fromBytes = (text: string): string => Buffer.from(text, 'latin1').toString();

/** A map that drops an entry if it is not used between two calls of `age`. */
class Recent<Key, Value> {
  private current = new Map<Key, Value>();
  private earlier = new Map<Key, Value>();

  get(key: Key): Value | undefined {
    return this.current.get(key) ?? this.earlier.get(key);
  }

  set(key: Key, value: Value): void {
    this.current.set(key, value);
  }

  /** Gives whether anything is left. */
  age(): boolean {
    [this.earlier, this.current] = [this.current, new Map<Key, Value>()];
    return this.earlier.size > 0;
  }
}

interface KnownPlace {
  id: number;
  place: Place;
  hasLine?: boolean;
  /** The stacks that end here, by their caller's stack. */
  stacks?: Map<number, number>;
}

interface ReportedStack {
  /** Outermost first. */
  places: KnownPlace[];
  root: number;
  /** The combined stack, for each stack that this one has been placed on top of. */
  joined: Map<number, number>;
}

const NO_STACK = '0';
const UNFINISHED = '...';
/** More than the runtime remembers having printed. */
const ADDRESSES_KEPT = 1 << 19;

export class Definitions {
  /** By process, and then by `keyOf` an address. The kernel is process 0. */
  private readonly addresses = new Map<string, Recent<number, KnownPlace>>();
  private addressCount = 0;
  private readonly reported = new Recent<string, ReportedStack>();
  private readonly places = new Map<string, KnownPlace>();
  private stackCount = 0;
  private readonly code = new Set<string>();

  constructor(private readonly write: (entry: Entry) => void) {}

  /** `text` is a line for each address that is new, `ADDRESS JSON`, and then the stack's addresses, innermost first. */
  addStack(id: string, process: string, text: string): void {
    const lines = text.split('\n');
    const words = lines.pop()?.split(' ') ?? [];
    for (const line of lines) {
      const space = line.indexOf(' ');
      const place = this.placeOf(line.slice(space + 1));
      if (place) this.addAddress(process, line.slice(0, space), place);
    }
    const addresses = this.addresses.get(process);
    const places: KnownPlace[] = [];
    let root: number = ROOT.whole;
    for (const word of words) {
      if (word === '') continue;
      // A return address is named by the byte before it, since a call can be the last instruction of its function.
      const place = addresses?.get(keyOf(word) - Number(places.length > 0));
      if (!place) root = word === UNFINISHED ? ROOT.unfinished : ROOT.lost;
      if (!place) break;
      places.push(place);
    }
    this.reported.set(id, { places: places.reverse(), root, joined: new Map() });
  }

  /** `source` is `FILE:LINE`, or anything else if the line is not known. */
  addLine(process: string, address: string, source: string): void {
    const known = this.addresses.get(process)?.get(keyOf(address));
    const [, file, line] = /^(.+):(\d{1,9})$/s.exec(source) ?? [];
    if (!known || known.hasLine || file === undefined) return;
    known.hasLine = true;
    this.write(['line', known.id, fromBytes(file), Number(line)]);
  }

  addCode(process: string, sampled: string, offset: number, hex: string): void {
    const known = this.addresses.get(process)?.get(keyOf(sampled));
    if (!known) return;
    const { file, buildId, address } = known.place;
    const block = `${BigInt(address) + BigInt(offset)} ${buildId} ${file}`;
    if (this.code.size < this.code.add(block).size) this.write(['code', known.id, offset, hex]);
  }

  age(): void {
    this.reported.age();
  }

  /** The kernel's frames on top of the program's. */
  stackOf(user: string, kernel: string): number {
    return this.stand(kernel, this.stand(user));
  }

  private stand(id: string, base?: number): number {
    if (id === NO_STACK) return base ?? ROOT.whole;
    const reported = this.reported.get(id);
    if (!reported) return ROOT.lost;
    base ??= reported.root;
    let stack = reported.joined.get(base);
    if (stack === undefined) {
      stack = reported.places.reduce((caller, place) => this.push(caller, place), base);
      reported.joined.set(base, stack);
    }
    return stack;
  }

  private addAddress(process: string, address: string, place: KnownPlace): void {
    const key = keyOf(address);
    if (Number.isNaN(key)) return;
    const addresses = this.addresses.get(process) ?? new Recent();
    addresses.set(key, place);
    this.addresses.set(process, addresses);
    if (++this.addressCount % ADDRESSES_KEPT !== 0) return;
    for (const [each, recent] of this.addresses) if (!recent.age()) this.addresses.delete(each);
  }

  private placeOf(json: string): KnownPlace | undefined {
    let known = this.places.get(json);
    if (known) return known;
    const place = parseObject(json);
    if (!isPlace(place)) return undefined;
    place.name &&= fromBytes(place.name);
    place.file &&= fromBytes(place.file);
    this.places.set(json, (known = { id: this.places.size, place }));
    this.write(['place', known.id, place]);
    return known;
  }

  private push(caller: number, place: KnownPlace): number {
    let id = place.stacks?.get(caller);
    if (id === undefined) {
      (place.stacks ??= new Map()).set(caller, (id = FIRST_STACK + this.stackCount++));
      this.write(['stack', id, caller, place.id]);
    }
    return id;
  }
}

/** The last 13 digits, which fit a number and tell one process's addresses apart. NaN for a word that is no address. */
const keyOf = (word: string): number => (word.startsWith('0x') ? parseInt(word.slice(2).slice(-13), 16) : NaN);
