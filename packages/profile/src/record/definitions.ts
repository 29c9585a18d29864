// Turns the script's stack ids and addresses, which hold for one process, into the recording's numbers, which all processes share.
import { parseObject } from '@tapline/module';
import { FIRST_STACK, isPlace, ROOT, type Entry, type Place } from '../recording/format.ts';

/** The script's output is read with one character for each byte. */
export const fromBytes = (text: string): string => Buffer.from(text, 'latin1').toString();

/** A map that drops an entry once it has aged twice. */
class Recent<Value> {
  private current = new Map<string, Value>();
  private earlier = new Map<string, Value>();

  get(key: string): Value | undefined {
    return this.current.get(key) ?? this.earlier.get(key);
  }

  set(key: string, value: Value): void {
    this.current.set(key, value);
  }

  age(): void {
    [this.earlier, this.current] = [this.current, new Map<string, Value>()];
  }
}

interface KnownPlace {
  id: number;
  place: Place;
  hasLine?: boolean;
}

interface ReportedStack {
  /** Outermost first. */
  places: number[];
  root: number;
  /** For each stack that this one has stood on, the two together. */
  joined: Map<number, number>;
}

const NO_STACK = '0';
const UNFINISHED = '...';
/** More than the runtime remembers having printed. */
const ADDRESSES_KEPT = 1 << 19;

export class Definitions {
  /** By `PROCESS ADDRESS`. The kernel is process 0. */
  private readonly addresses = new Recent<KnownPlace>();
  private addressCount = 0;
  private readonly reported = new Recent<ReportedStack>();
  private readonly places = new Map<string, KnownPlace>();
  private readonly stacks = new Map<string, number>();
  private readonly code = new Set<string>();

  constructor(private readonly write: (entry: Entry) => void) {}

  /** `text` is a line for each address that is new, `ADDRESS JSON`, and then the stack's addresses, innermost first. */
  addStack(id: string, process: string, text: string): void {
    const lines = text.split('\n');
    const words = lines.pop()?.split(' ') ?? [];
    for (const line of lines) {
      const space = line.indexOf(' ');
      const place = this.placeOf(line.slice(space + 1));
      if (place) this.addresses.set(`${process} ${line.slice(0, space)}`, place);
      if (++this.addressCount % ADDRESSES_KEPT === 0) this.addresses.age();
    }
    const places: number[] = [];
    let root: number = ROOT.whole;
    for (const word of words.filter(Boolean)) {
      const place =
        /^0x[\da-f]+$/.test(word) && this.addresses.get(`${process} ${places.length === 0 ? word : callBefore(word)}`);
      if (!place) root = word === UNFINISHED ? ROOT.unfinished : ROOT.lost;
      if (!place) break;
      places.push(place.id);
    }
    this.reported.set(id, { places: places.reverse(), root, joined: new Map() });
  }

  /** `source` is `FILE:LINE`, or anything else if the line is not known. */
  addLine(process: string, address: string, source: string): void {
    const known = this.addresses.get(`${process} ${address}`);
    const [, file, line] = /^(.+):(\d{1,9})$/s.exec(source) ?? [];
    if (!known || known.hasLine || file === undefined) return;
    known.hasLine = true;
    this.write(['line', known.id, fromBytes(file), Number(line)]);
  }

  addCode(process: string, sampled: string, offset: number, hex: string): void {
    const known = this.addresses.get(`${process} ${sampled}`);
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

  private push(caller: number, place: number): number {
    const key = `${caller} ${place}`;
    let id = this.stacks.get(key);
    if (id === undefined) {
      this.stacks.set(key, (id = FIRST_STACK + this.stacks.size));
      this.write(['stack', id, caller, place]);
    }
    return id;
  }
}

/** A return address is named by the byte before it, since a call can be the last instruction of its function. */
const callBefore = (address: string): string => `0x${(BigInt(address) - 1n).toString(16)}`;
